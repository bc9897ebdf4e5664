import type { NodeTypeDefinition } from '../node-types/definitions.ts'
import { excerpt } from './syntax-error.ts'
import type { Tokenizer } from './tokenizer.ts'

/** Reads strings with commas between them. The variant `?` is the empty list. */
export function parseList(tokens: Tokenizer, parseString: () => string): string[] {
  if (tokens.accept('?')) return []
  const strings = [parseString()]
  while (tokens.accept(',')) strings.push(parseString())
  return strings
}

/** Whether the keyword just read applies. As a variant, with `?`, it leaves the default. */
export function keywordApplies(tokens: Tokenizer): boolean {
  return !tokens.accept('?')
}

/** Names the type's primary item, and refuses to replace a different one. */
export function setPrimaryItem(
  tokens: Tokenizer,
  offset: number,
  type: NodeTypeDefinition,
  name: string,
): void {
  if (type.primaryItem !== undefined && type.primaryItem !== name) {
    const found = `${excerpt(name)} as well as ${excerpt(type.primaryItem)}`
    tokens.failAt(offset, 'one primary item', found)
  }
  type.primaryItem = name
}

/**
 * Ends a type's heading or an item, and gives it the vendor extensions met on the way. What follows
 * must start something new; `attribute` says what else could have stood there.
 */
export function finishDefinition(
  tokens: Tokenizer,
  definition: { extensions?: Record<string, string> },
  attribute: string,
): void {
  const startsSomethingNew = tokens.sees('-') || tokens.sees('+') || tokens.sees('[')
  if (!startsSomethingNew && !tokens.isAtEnd && !tokens.seesNamespace()) {
    tokens.fail(`${attribute}, "-", "+" or "["`)
  }

  const extensions = tokens.takeExtensions()
  // Unlike assignment, `fromEntries` makes `__proto__` an ordinary key.
  if (extensions.length > 0) definition.extensions = Object.fromEntries(extensions)
}
