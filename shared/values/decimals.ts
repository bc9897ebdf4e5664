const parts = /^([+-]?)(\d*)\.?(\d*)(?:e(.+))?$/i

/** A decimal as `sign × 0.digits × 10^exponent`, with no zero at either end of the digits. */
export interface NormalDecimal {
  readonly sign: -1 | 0 | 1
  readonly digits: string
  readonly exponent: number
}

/** Takes a well-formed decimal apart, exactly and however large its exponent. */
export function normalizeDecimal(text: string): NormalDecimal {
  const [, sign, whole = '', fraction = '', exponent = '0'] = parts.exec(text) ?? []
  const all = whole + fraction
  const first = all.search(/[1-9]/)
  if (first === -1) return { sign: 0, digits: '', exponent: 0 }

  let end = all.length
  while (all[end - 1] === '0') end -= 1
  return {
    sign: sign === '-' ? -1 : 1,
    digits: all.slice(first, end),
    exponent: whole.length - first + Number(exponent),
  }
}

/** Negative, zero or positive as the left decimal is less than, equal to or greater than the right. */
export function compareDecimals(leftText: string, rightText: string): number {
  const left = normalizeDecimal(leftText)
  const right = normalizeDecimal(rightText)
  if (left.sign !== right.sign) return left.sign - right.sign
  if (left.exponent !== right.exponent) return left.sign * (left.exponent - right.exponent)
  if (left.digits === right.digits) return 0
  return left.digits < right.digits ? -left.sign : left.sign
}
