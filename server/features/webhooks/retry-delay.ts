const firstDelayMs = 1000
const longestRetryAfterMs = 86_400_000

/**
 * How long to wait after a number of failures in a row. The pause doubles up to a limit, and is spread over
 * its upper half so that webhooks do not flock. A `Retry-After` header can only make it longer.
 */
export function retryDelayMs(failures: number, longestMs: number, retryAfter?: string): number {
  const ceiling = Math.min(firstDelayMs * 2 ** (failures - 1), longestMs)
  const backoff = ceiling / 2 + (Math.random() * ceiling) / 2
  return Math.ceil(Math.max(backoff, Math.min(askedDelayMs(retryAfter), longestRetryAfterMs)))
}

/** The header has seconds or a date. */
function askedDelayMs(retryAfter = ''): number {
  if (/^\d+$/.test(retryAfter)) return Number(retryAfter) * 1000
  return Date.parse(retryAfter) - Date.now() || 0
}
