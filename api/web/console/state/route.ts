import { useEffect, useState } from "preact/hooks";
import { queryText } from "../api/http";

/** What is on view. It stands behind the `#`, so Back and bookmarks work. */
export type Route = Partial<Record<"project" | "node" | "view" | "station", string>>;

export function href(route: Route): string {
  return `#${queryText(route)}`;
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);
  return Object.fromEntries(new URLSearchParams(hash.slice(1)));
}
