export const ADMIN_TOKEN = "a-token-for-tests-only-0123456789";

/** A client for the centre's HTTP API; paths are from the root, such as /api/v1/alarms. */
export function apiClient(url: string, token: string | null = ADMIN_TOKEN) {
  const send = (method: string, path: string, body?: unknown, headers: Record<string, string> = {}) => {
    const isJson = body !== undefined && !(body instanceof Uint8Array);
    return fetch(url + path, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(isJson && { "content-type": "application/json" }),
        ...headers,
      },
    });
  };
  /** The reply's JSON; rejects unless the status is 2xx. */
  const json = async (method: string, path: string, body?: unknown) => {
    const response = await send(method, path, body);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text ? JSON.parse(text) : undefined;
  };
  const get = (path: string) => json("GET", path);
  const alarms = async (query = "") => (await get(`/api/v1/alarms?${query}`)).items;
  return { url, send, json, get, alarms };
}
