import { BellOff, BellRing, Volume2, VolumeOff } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { useStore } from "../ui/store.ts";
import { isRinging, mute } from "./siren.ts";

const NOTES_HZ = [988, 740, 988, 740];
const NOTE_SECONDS = 0.18;
const CYCLE_SECONDS = 2.2;

/** The chime loops in the audio thread, since a hidden tab's timers may run only once a minute. */
function playChime(audio: AudioContext, isEndless: boolean): AudioBufferSourceNode {
  const buffer = audio.createBuffer(1, CYCLE_SECONDS * audio.sampleRate, audio.sampleRate);
  const samples = buffer.getChannelData(0).map((_, index) => {
    const seconds = index / audio.sampleRate;
    const note = seconds / NOTE_SECONDS;
    const loudness = 0.4 * Math.sin(Math.PI * (note % 1)) ** 0.5;
    return loudness * Math.sin(2 * Math.PI * (NOTES_HZ[Math.floor(note)] ?? 0) * seconds);
  });
  buffer.copyToChannel(samples, 0);
  const source = new AudioBufferSourceNode(audio, { buffer, loop: isEndless });
  source.connect(audio.destination);
  source.start();
  return source;
}

/**
 * Returns undefined while the browser's autoplay policy blocks sound, which is usually until the first click or key.
 */
function useAudio(): AudioContext | undefined {
  const [allowed, setAllowed] = useState<AudioContext>();
  useEffect(() => {
    const audio = new AudioContext();
    const ended = new AbortController();
    const update = (): void => setAllowed(audio.state === "running" ? audio : undefined);
    audio.addEventListener("statechange", update, { signal: ended.signal });
    for (const type of ["click", "keydown"]) addEventListener(type, () => audio.resume(), { signal: ended.signal });
    update();
    return () => {
      ended.abort();
      void audio.close();
    };
  }, []);
  return allowed;
}

export function SoundControl(): ReactNode {
  const audio = useAudio();
  const ringing = useStore(isRinging);
  useShortcuts("Everywhere", [{ keys: ["m"], description: "Mute, until the next alarm", run: mute }]);
  useEffect(() => {
    const source = audio && ringing ? playChime(audio, true) : undefined;
    return () => source?.stop();
  }, [audio, ringing]);

  if (ringing) {
    return (
      <Button icon={audio ? BellRing : BellOff} variant="danger" className="ringing" shortcutKey="m" onClick={mute}>
        Mute
      </Button>
    );
  }
  if (audio)
    return <Button icon={Volume2} variant="quiet" label="Test the sound" onClick={() => playChime(audio, false)} />;
  return (
    <Button icon={VolumeOff} className="sound-off" label="Turn on sound">
      <span>Turn on sound</span>
    </Button>
  );
}
