import { parseDate } from '../../shared/values/dates.ts'

/** What a moment is written as. It completes "Give". */
export const whenForms = 'a revision, or an ISO 8601 date such as 2026-05-01T15:00:00Z'

/** A revision or a date, as a URL or a command line has it. Undefined if it is neither. */
export function parseWhen(text: string): number | Date | undefined {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  const time = parseDate(text)
  return Number.isNaN(time) ? undefined : new Date(time)
}
