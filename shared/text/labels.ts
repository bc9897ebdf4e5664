// Plain names, fit for a URL, made from titles.
import { InvalidArgumentError } from '../errors.ts'
import { checkName, nameProblem } from '../names.ts'
import { checkString, checkStrings } from './check-text.ts'

const longestLabel = 64

/** The Latin-1 characters that are not spelled by dropping an accent. */
const spellings: Record<string, string> = {
  ä: 'ae',
  æ: 'ae',
  ö: 'oe',
  ü: 'ue',
  ß: 'ss',
  ø: 'o',
  Ð: 'd',
  ð: 'o',
  þ: 'b',
  '×': 'x',
  '¡': 'i',
  '¢': 'c',
  '£': 'p',
  '¤': 'o',
  '¥': 'v',
  '§': 's',
}

/** The characters that `isValidName` refuses, besides those that no name may hold. */
export const NON_VALID_CHARS = '%/\\:*?"[]|\n\t\r. '

/** By character code, Latin-1 in lower-case ASCII, with an underscore for what is illegal. */
export const STANDARD_LABEL_CHAR_MAPPING: readonly string[] = /* @__PURE__ */ createMapping('_')

/** By character code, Latin-1 in lower-case ASCII, with a hyphen for what is illegal. */
export const HYPHEN_LABEL_CHAR_MAPPING: readonly string[] = /* @__PURE__ */ createMapping('-')

/**
 * A valid name for a title. The default replacement stands for characters beyond the mapping, and
 * is never repeated. The rest of the title is dropped once the name has 64 characters.
 */
export function createValidName(
  title: string,
  labelCharMapping = STANDARD_LABEL_CHAR_MAPPING,
  defaultReplacement = '_',
): string {
  checkString(title, 'A title')
  checkStrings(labelCharMapping, 'A character mapping')
  checkString(defaultReplacement, 'A default replacement')
  if (title === '') throw new InvalidArgumentError('An empty title gives no name')

  let name = ''
  let previous: string | undefined
  for (const character of title) {
    if (name.length >= longestLabel) break
    const spelling = labelCharMapping[character.charCodeAt(0)] ?? defaultReplacement
    const isRepeated = spelling === defaultReplacement && previous === defaultReplacement
    if (!isRepeated) name += spelling
    previous = spelling
  }
  // The caller's own mapping can spell anything.
  checkName(name)
  return name
}

/** Whether the text is a name, and has none of `NON_VALID_CHARS`. */
export function isValidName(name: string | null): boolean {
  if (typeof name !== 'string' || nameProblem(name) !== undefined) return false
  return !Array.from(NON_VALID_CHARS).some((character) => name.includes(character))
}

function createMapping(replacement: string): readonly string[] {
  const characters = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code))
  return Object.freeze(characters.map((character) => spell(character) ?? replacement))
}

function spell(character: string): string | undefined {
  const lowerCase = character.toLowerCase()
  const unaccented = /^[\w-]/.exec(lowerCase.normalize('NFD'))?.[0]
  return spellings[character] ?? spellings[lowerCase] ?? unaccented
}
