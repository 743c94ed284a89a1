const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Listens from the call on, and gives the way to stop listening. A second signal ends the process at once. */
export function onStop(callback: () => void): () => void {
  const stopListening = (): void => {
    for (const signal of SIGNALS) process.off(signal, stop);
  };
  const stop = (): void => {
    stopListening();
    callback();
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  return stopListening;
}

export function stopSignal(): Promise<void> {
  return new Promise((resolve) => onStop(resolve));
}
