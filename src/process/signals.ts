// The signals that ask smake to stop. Whoever is in charge at the moment handles them: the build, or the user's program.

export type SignalHandler = (signal: NodeJS.Signals) => void;

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;
const handlers: SignalHandler[] = [];
let listening = false;

/** Sends the signals to `handler` alone, until the returned function is called. */
export function takeSignals(handler: SignalHandler): () => void {
  if (!listening) for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  listening = true;
  handlers.push(handler);
  return () => {
    const index = handlers.lastIndexOf(handler);
    if (index !== -1) handlers.splice(index, 1);
  };
}

/** Hands a signal that has come to whoever is in charge now. */
export function passOn(signal: NodeJS.Signals): void {
  handlers.at(-1)?.(signal);
}
