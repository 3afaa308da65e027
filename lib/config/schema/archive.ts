// Keys of `site` and `centre` that belong to the archive.
export const siteArchiveKeys = {};

export const centreArchiveKeys = {};
