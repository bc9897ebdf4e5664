const mostExpandedCharacters = 2 ** 24

const quoted = /"[^"]*"|'[^']*'/.source
const declaration = `<!ENTITY\\s+(%\\s+)?([^\\s"'>]+)\\s+(${quoted})?`
/** Comments and other quoted text are matched only to be stepped over. */
const doctypePart = new RegExp(`<!--[^]*?(?:-->|$)|${declaration}|${quoted}`, 'g')

/**
 * Adds the entities of a DOCTYPE to a parser's table. Only internal ones with plain text are taken,
 * so nothing is ever fetched and none can expand into others.
 */
export function declareEntities(
  doctype: string,
  table: Record<string, string>,
  refuse: (cause: string) => Error,
): void {
  let expanded = 0
  for (const [, parameterSign, name, literal] of doctype.matchAll(doctypePart)) {
    if (name === undefined || name in table) continue
    if (literal === undefined) {
      throw refuse(`the entity "${name}" is external, and external entities are never resolved`)
    }
    const text = literal.slice(1, -1).replace(/&#(x[\da-fA-F]{1,5}|\d{1,6});/g, referredCharacter)
    if (parameterSign !== undefined || /[&<]/.test(text)) {
      throw refuse(`the entity "${name}" is not plain text, and no other kind is supported`)
    }
    Object.defineProperty(table, name, {
      get(): string {
        expanded += text.length
        if (expanded <= mostExpandedCharacters) return text
        throw refuse(`entities expand to more than ${mostExpandedCharacters} characters`)
      },
    })
  }
}

function referredCharacter(_reference: string, code: string): string {
  return String.fromCodePoint(Number(`0${code}`))
}
