import { InvalidArgumentError } from './errors.ts'

/** The identifier of every workspace's root node. */
export const rootId = '00000000-0000-0000-0000-000000000000'

/** The form of a node identifier. */
export const identifierPattern = /^[\w-]{1,64}$/

/** Finds the fault, since a match of the whole would overflow the stack on a long text. */
const faultInPrefix = /^(?![\p{L}_])|[^\p{L}\p{M}\p{N}_.-]/u

// JCR reserves five characters and allows only those of XML. A leading byte-order mark is
// refused too, since text decoders drop it.
// oxlint-disable-next-line no-control-regex
const illegalCharacter = /[/:[\]|*\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\p{Surrogate}]|^\ufeff/u
const charactersToEscape = new RegExp(`%|${illegalCharacter.source}|^\\.(?=\\.?$)`, 'gu')

/** The namespace prefix of a qualified name, or the empty string. */
export function prefixOf(name: string): string {
  const colon = name.indexOf(':')
  return colon === -1 ? '' : name.slice(0, colon)
}

/** Whether the text may be registered as a namespace prefix. */
export function isPrefix(text: string): boolean {
  return !faultInPrefix.test(text)
}

/** Says why the text is not a qualified name, or returns undefined if it is one. */
export function nameProblem(name: string): string | undefined {
  const colon = name.indexOf(':')
  const localName = name.slice(colon + 1)
  if (colon !== -1 && !isPrefix(name.slice(0, colon))) return 'its prefix is malformed'
  if (localName === '') return 'it is empty'
  if (localName === '.' || localName === '..') return 'it is reserved for paths'

  const illegal = illegalCharacter.exec(localName)?.[0]
  if (illegal === '\ufeff') return 'it starts with a byte-order mark'
  return illegal ? `it contains ${JSON.stringify(illegal)}` : undefined
}

/** Throws unless the text is a well-formed name. Whether its prefix is registered is not checked. */
export function checkName(name: string): void {
  const problem = typeof name === 'string' ? nameProblem(name) : 'it is not a string'
  if (problem !== undefined) {
    throw new InvalidArgumentError(`${JSON.stringify(name)} is not a valid name: ${problem}`)
  }
}

/** Makes a name out of any text that is not empty. Different texts give different names. */
export function escapeName(text: string): string {
  return text.replace(charactersToEscape, (character) => {
    const code = character.charCodeAt(0).toString(16).toUpperCase()
    return code.length > 2 ? `%u${code}` : `%${code.padStart(2, '0')}`
  })
}
