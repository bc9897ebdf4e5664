/** A pause that doubles with each attempt, up to a limit, and is spread so that clients do not flock. */
export function backoffMs(attempt: number, firstMs = 100, longestMs = 3000): number {
  const ceiling = Math.min(firstMs * 2 ** attempt, longestMs)
  return ceiling / 4 + (Math.random() * ceiling * 3) / 4
}

/** When to renew a token: at three quarters of its life, and within what a timer can count. */
export function renewalDelayMs(expiresInMs: number): number {
  return Math.min(Math.max(expiresInMs * 0.75, 50), 2 ** 31 - 1)
}
