/** The channels that a stream has closed, so that a later call on one can say how to keep it open. */
export const closedByStream = new WeakSet<object>();
