// A reverse proxy may serve the console under a base path such as /vigia. The centre then answers there too, with or
// without the proxy, and the page loads its scripts from there. So the base path is the parent folder of this script's
// URL, which also holds in a worker.
const script = import.meta.url;

/** This is empty, or a path with no trailing slash. */
export const BASE_PATH = new URL("..", script).pathname.slice(0, -1);

/** Adds the base path to a URL that the browser loads by itself, such as a picture or a download. */
export const urlOf = (path: string): string => BASE_PATH + path;
