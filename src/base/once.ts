/** Does the work when it is first asked for, and gives every caller the same outcome. */
export function once<T extends object>(work: () => T): () => T {
  let outcome: T | undefined;
  return () => (outcome ??= work());
}
