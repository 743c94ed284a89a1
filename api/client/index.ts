// It ships as `fieldframe/client`. Its types are made from openapi.json at each build.
import createClient, { type Client } from "openapi-fetch";
import type { components, paths } from "./generated/schema";

export type { paths };
export type Schemas = components["schemas"];

export interface ClientOptions {
  baseUrl?: string;
  token?: string;
  /** How long a request waits for its job, in seconds. */
  wait?: number;
}

export function createFieldframeClient({
  baseUrl = "http://127.0.0.1:6245",
  token,
  wait = 600,
}: ClientOptions = {}): Client<paths> {
  return createClient<paths>({
    baseUrl,
    headers: { Prefer: `wait=${wait}`, ...(token !== undefined && { Authorization: `Bearer ${token}` }) },
    // Files and XML go as they are.
    bodySerializer: (body: unknown) =>
      typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body),
  });
}
