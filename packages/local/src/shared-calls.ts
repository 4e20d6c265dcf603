/**
 * Makes callers with the same path share calls of `call`: one runs, and all who come meanwhile wait for the next. None
 * gets the result of a call that began before it asked.
 */
export function shared<T>(call: (path: string) => Promise<T>): (path: string) => Promise<T> {
  const calls = new Map<string, { running: Promise<T>; next?: Promise<T> }>();
  const start = (path: string): Promise<T> => {
    const running = call(path).finally(() => {
      if (!calls.get(path)?.next) calls.delete(path);
    });
    calls.set(path, { running });
    return running;
  };
  return (path) => {
    const state = calls.get(path);
    if (!state) return start(path);
    const again = (): Promise<T> => start(path);
    return (state.next ??= state.running.then(again, again));
  };
}
