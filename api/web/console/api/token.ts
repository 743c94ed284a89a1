const KEY = "fieldframe.token";

/** Fires `refused` when the service asks for a token, or for another one. */
export const tokenEvents = new EventTarget();

export function token(): string | null {
  return sessionStorage.getItem(KEY);
}

/** It lasts as long as the tab. */
export function keepToken(secret: string): void {
  sessionStorage.setItem(KEY, secret);
}

/** The reload also drops all that was read with it. */
export function signOut(): void {
  sessionStorage.removeItem(KEY);
  location.reload();
}
