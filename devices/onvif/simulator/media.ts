// The simulated camera's Media and Media2 services.
import type { Size } from "#lib/media/picture";
import { escapeXml, type XmlElement } from "../xml.ts";
import { Fault, type Operations, tt } from "./operations.ts";

export type SimulatedProfile = Size & { token: string; name: string; encoding: "H264" | "H265"; url: string };

const named = (name: string): string => tt({ Name: name, UseCount: 1 });

export function profileAskedFor<Profile extends { token: string }>(request: XmlElement, profiles: Profile[]): Profile {
  const profile = profiles.find(({ token }) => token === request.textAt("ProfileToken"));
  if (!profile) throw new Fault("Sender", ["InvalidArgVal", "NoProfile"], "The profile does not exist.");
  return profile;
}

/** `ptz` is the content of the PTZ configuration, if the camera has a head. */
export function mediaOperations(
  profiles: SimulatedProfile[],
  ptz: string | undefined,
): Record<"media" | "media2", Operations> {
  const { width = 0, height = 0 } = profiles[0] ?? {};
  const resolution = (size: Size): string => tt({ Resolution: tt({ Width: size.width, Height: size.height }) });
  const source = `${named("source")}${tt({ SourceToken: "sensor" })}<tt:Bounds x="0" y="0" width="${width}" height="${height}"/>`;

  function configurations(profile: SimulatedProfile, elementFor: (part: string) => string): string {
    const encoder = named(profile.name) + tt({ Encoding: profile.encoding }) + resolution(profile) + tt({ Quality: 5 });
    return Object.entries({ VideoSource: source, VideoEncoder: encoder, ...(ptz && { PTZ: ptz }) })
      .map(([part, xml]) => {
        const token = part === "VideoEncoder" ? `encoder-${profile.token}` : part.toLowerCase();
        return `<${elementFor(part)} token="${token}">${xml}</${elementFor(part)}>`;
      })
      .join("");
  }
  const list = (describe: (profile: SimulatedProfile) => string): string =>
    profiles
      .map((profile) => `<Profiles token="${profile.token}" fixed="true">${describe(profile)}</Profiles>`)
      .join("");
  const uriFor = (request: XmlElement): string => escapeXml(profileAskedFor(request, profiles).url);

  return {
    media: {
      GetProfiles: () =>
        list((profile) => tt({ Name: profile.name }) + configurations(profile, (part) => `tt:${part}Configuration`)),
      GetVideoSources: () =>
        `<VideoSources token="sensor">${tt({ Framerate: 25 })}${resolution({ width, height })}</VideoSources>`,
      GetStreamUri(request) {
        if (request.textAt("StreamSetup", "Stream") !== "RTP-Unicast")
          throw new Fault("Sender", ["InvalidArgVal", "InvalidStreamSetup"], "Only unicast is supported.");
        const uri = tt({
          Uri: uriFor(request),
          InvalidAfterConnect: false,
          InvalidAfterReboot: false,
          Timeout: "PT0S",
        });
        return `<MediaUri>${uri}</MediaUri>`;
      },
    },
    media2: {
      // Media2 gives a profile's configurations only when they are asked for.
      GetProfiles: (request) =>
        list(
          (profile) =>
            `<Name>${profile.name}</Name>${request.find("Type") ? `<Configurations>${configurations(profile, (part) => part)}</Configurations>` : ""}`,
        ),
      GetStreamUri(request) {
        if (!["RTSP", "RtspUnicast"].includes(request.textAt("Protocol")))
          throw new Fault("Sender", ["InvalidArgVal", "InvalidStreamSetup"], "That protocol is not supported.");
        return `<Uri>${uriFor(request)}</Uri>`;
      },
    },
  };
}
