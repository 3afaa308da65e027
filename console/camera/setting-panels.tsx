import { useQuery } from "@tanstack/react-query";
import { Disc, Power, RotateCcw } from "lucide-react";
import type { ReactNode } from "react";
import { FalseAlarmRate } from "../alarms/false-alarm-rate.tsx";
import { api, dataOf } from "../api/client.ts";
import type { Camera, CameraSettings, Site } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import type { SelectOptions } from "../ui/fields.tsx";
import { Panel } from "../ui/page.tsx";
import { TextWithTimes } from "../ui/time.tsx";
import { ChoiceRow, SliderRow, SwitchRow } from "./setting-rows.tsx";
import { CAMERA_ROUTE, type CameraSettingsHandle, paramsOf } from "./settings.ts";

type Props = { camera: Camera; settings: CameraSettings; change: CameraSettingsHandle["change"] };

/** Returns a function that binds one setting to a row's `value` and `onChange`. */
function settingBinder({ settings, change }: Props) {
  return <Key extends keyof CameraSettings>(key: Key) => ({
    value: settings[key],
    onChange: (value: CameraSettings[Key]) => change({ [key]: value }),
  });
}

const OVERRIDE_NOTES = {
  armed: undefined,
  disarmed: "Not now: the site's schedule disarms it",
  maintenance: "Not now: the site is in maintenance",
};

const ALARM_TRIGGERS: SelectOptions<CameraSettings["alarmOn"]> = [
  ["motion", "Any movement"],
  ["person", "A person"],
];

export function DetectionPanel(props: Props & { arming: Site["arming"] }): ReactNode {
  const { camera, settings, arming } = props;
  const bind = settingBinder(props);
  return (
    <Panel title="Detection">
      <SwitchRow
        label="Armed"
        note={(settings.armed && OVERRIDE_NOTES[arming]) || "Tampering is reported either way"}
        {...bind("armed")}
      />
      <SliderRow label="Sensitivity" min={1} max={5} {...bind("sensitivity")} />
      {settings.alarmOn && <ChoiceRow label="Alarm on" options={ALARM_TRIGGERS} {...bind("alarmOn")} />}
      {camera.canPan && <SwitchRow label="Follow an intruder" {...bind("tracking")} />}
      <div className="setting">
        False alarms <FalseAlarmRate site={camera.site} camera={camera.id} />
      </div>
    </Panel>
  );
}

const FLIPS: SelectOptions<CameraSettings["flip"]> = [
  ["none", "None"],
  ["horizontal", "Left to right"],
  ["vertical", "Top to bottom"],
  ["both", "Upside down"],
];

const ROTATIONS: SelectOptions<string> = [
  ["0", "None"],
  ["90", "90° clockwise"],
  ["180", "180°"],
  ["270", "90° anticlockwise"],
];

/** Offers the usual values, the camera's own default, and whichever value is set now. */
function choices(usual: string[], current = ""): SelectOptions<string> {
  return [...new Set(["", ...usual, current])].map((value) => [value, value || "Camera's own"]);
}

const AS_INSTALLED = {
  brightness: null,
  contrast: null,
  offset: null,
  autoExposure: null,
  zoom: null,
  flip: null,
  size: null,
  fps: null,
};

export function PicturePanel(props: Props): ReactNode {
  const { camera, settings, change } = props;
  const bind = settingBinder(props);
  const params = paramsOf(camera);
  const { data: device } = useQuery({
    queryKey: ["device", params],
    queryFn: ({ signal }) => dataOf(api.GET(`${CAMERA_ROUTE}/device`, { params, signal })),
    refetchInterval: 3000,
  });
  // A 0.1.0 site has no such setting, and would refuse it.
  const canRotate = settings.rotate !== undefined;
  const resetting = useAction(() => change({ ...AS_INSTALLED, ...(canRotate && { rotate: null }) }), {
    done: "The picture is as it was installed.",
  });
  const restarting = useAction(() => api.POST(`${CAMERA_ROUTE}/reset`, { params }), {
    done: "The camera is restarting.",
  });
  const actions = useMayOperate() && (
    <>
      <Button icon={RotateCcw} title="Back to the settings it was installed with" onClick={() => resetting.run()}>
        Reset
      </Button>
      <Button
        icon={Power}
        label="Restart the camera"
        aria-busy={restarting.isPending}
        onClick={() => restarting.run()}
      />
    </>
  );
  const fps = settings.fps?.toString() ?? "";
  const exposure = settings.autoExposure && device ? `Brightness is now ${Math.round(device.brightness)}` : undefined;
  return (
    <Panel title="Picture" actions={actions}>
      <ActionOutcome of={resetting} />
      <ActionOutcome of={restarting} />
      {device?.fault && (
        <p className="notice" data-tone="offline">
          <TextWithTimes text={device.fault} />
        </p>
      )}
      <SwitchRow label="Automatic exposure" note={exposure} {...bind("autoExposure")} />
      {!settings.autoExposure && <SliderRow label="Brightness" min={0} max={100} {...bind("brightness")} />}
      <SliderRow label="Contrast" min={0} max={100} {...bind("contrast")} />
      <SliderRow label="Black level" min={0} max={100} {...bind("offset")} />
      <SliderRow label="Lens zoom" min={1} max={8} step={0.5} unit="×" {...bind("zoom")} />
      <ChoiceRow label="Flip" options={FLIPS} {...bind("flip")} />
      {canRotate && (
        <ChoiceRow
          label="Rotate"
          options={ROTATIONS}
          value={String(settings.rotate)}
          onChange={(degrees) => change({ rotate: Number(degrees) as CameraSettings["rotate"] })}
        />
      )}
      <ChoiceRow
        label="Size"
        options={choices(["160x120", "320x240", "640x480"], settings.size)}
        value={settings.size ?? ""}
        onChange={(size) => change({ size: size || null })}
      />
      <ChoiceRow
        label="Frames a second"
        options={choices(["1", "2", "5", "10", "15"], fps)}
        value={fps}
        onChange={(chosen) => change({ fps: chosen ? Number(chosen) : null })}
      />
    </Panel>
  );
}

const ON_DEMAND_SECONDS = 60;

export function RecordingPanel(props: Props): ReactNode {
  const bind = settingBinder(props);
  const recording = useAction(
    () => api.POST(`${CAMERA_ROUTE}/record`, { params: paramsOf(props.camera), body: { seconds: ON_DEMAND_SECONDS } }),
    { done: "Recording the next minute." },
  );
  const record = useMayOperate() && (
    <Button icon={Disc} aria-busy={recording.isPending} onClick={() => recording.run()}>
      Record a minute
    </Button>
  );
  const maxPostRollSeconds = Math.max(60, props.settings.postRollSeconds);
  return (
    <Panel title="Recording" actions={record}>
      <ActionOutcome of={recording} />
      <SliderRow label="Before an event" min={0} max={60} unit=" s" {...bind("preRollSeconds")} />
      <SliderRow label="After an event" min={0} max={maxPostRollSeconds} unit=" s" {...bind("postRollSeconds")} />
      <SwitchRow label="All the time" {...bind("continuous")} />
    </Panel>
  );
}
