// A proxy may serve the console under a path such as /vigia. The centre then answers there too, proxy or not, and its
// page loads the scripts from there. So this script's own address, one folder down, tells the path, in a worker as well.
const script = import.meta.url;

/** Empty, or a path with no slash at its end. */
export const BASE_PATH = new URL("..", script).pathname.slice(0, -1);

/** For a path of the centre's that the browser loads by itself, such as a picture's or a download's. */
export const urlOf = (path: string): string => BASE_PATH + path;
