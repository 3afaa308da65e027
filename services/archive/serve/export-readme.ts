/** For someone who has the bundle and has never heard of Vigia. */
export const README = `This is camera footage exported from Vigia (evidence format 1).

Each folder is one recording, named by its start in UTC and its camera.
  frames/          Every picture, as the camera sent it.
  key-pictures/    Small copies of the frames that show the event best.
  previews/        Small copies that were sent ahead of the frames, over a slow link.
  journal.jsonl    The site's record: each picture's time and SHA-256, signed while it recorded.
  receipts.jsonl   When each part reached the operations centre, signed by the centre.
alarm.json         The alarm and what operators did about it, if one alarm was exported.
manifest.jsonl     What was exported, when and by whom, signed by the archive that exported it.

To check that nothing was changed, removed, added or reordered:
  vigia verify BUNDLE.tar --key FINGERPRINT
Get the fingerprint from whoever runs the cameras, not from these files.
Vigia's guide to evidence shows the same check with openssl and sha256sum alone.
`;
