const dateTime = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })
const byteUnits = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB']

/** A moment in the user's time zone. */
export function formatDate(date: Date): string {
  return dateTime.format(date)
}

/** A size such as `1.5 MiB`. */
export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), byteUnits.length - 1)
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${byteUnits[power]}`
}

/** A number with its noun, such as `1 row` or `1,200 rows`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${count === 1 ? noun : `${noun}s`}`
}

/** What to tell the user of a failure. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** Any value of a property or a column, as text. */
export function formatValue(value: unknown): string {
  if (Array.isArray(value)) return value.map(formatValue).join(', ')
  if (value instanceof Date) return formatDate(value)
  if (typeof value === 'string') return value
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value)
  const isBinary = typeof value === 'object' && value !== null && 'size' in value
  return isBinary ? formatBytes(Number(value.size)) : ''
}

/** The parts of a list that is written with commas. */
export function splitList(text: string): string[] {
  return text
    .split(',')
    .map((part) => part.trim())
    .filter(Boolean)
}
