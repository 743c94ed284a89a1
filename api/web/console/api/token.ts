const KEY = "fieldframe.token";

/** Fires `needed` when the service asks for a token, and `revoked` when it refuses the one that was kept. */
export const tokenEvents = new EventTarget();

export function token(): string | null {
  return sessionStorage.getItem(KEY);
}

/** The token lasts as long as the tab. */
export function keepToken(secret: string): void {
  sessionStorage.setItem(KEY, secret);
}

/** Drops the token that the service has refused. If it were kept, even a service without tokens would stay shut. */
export function refuseToken(): void {
  const hadToken = token() !== null;
  sessionStorage.removeItem(KEY);
  tokenEvents.dispatchEvent(new Event(hadToken ? "revoked" : "needed"));
}

/** The reload also drops all that was read with the token. */
export function signOut(): void {
  sessionStorage.removeItem(KEY);
  location.reload();
}
