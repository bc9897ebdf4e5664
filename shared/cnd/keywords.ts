import { onParentVersionActions } from '../node-types/definitions.ts'
import { propertyTypes } from '../property-types.ts'

/** Maps each keyword and its other spellings, in lower case, to the keyword. */
function keywordTable<const Keyword extends string>(
  rows: readonly (readonly [keyword: Keyword, ...otherSpellings: string[]])[],
): ReadonlyMap<string, Keyword> {
  const table = new Map<string, Keyword>()
  for (const row of rows) {
    for (const spelling of row) table.set(spelling.toLowerCase(), row[0])
  }
  return table
}

/** The attributes of a node type. */
export const typeKeywords = keywordTable([
  ['orderable', 'ord', 'o'],
  ['mixin', 'mix', 'm'],
  ['abstract', 'abs', 'a'],
  ['query', 'q'],
  ['noquery', 'nq'],
  ['primaryitem', '!'],
])

/** The attributes that properties and children share. `primary` comes from JCR 1.0. */
export const itemKeywords = keywordTable([
  ['autocreated', 'aut', 'a'],
  ['mandatory', 'man', 'm'],
  ['protected', 'pro', 'p'],
  ['primary', 'pri', '!'],
  ['opv'],
  ...onParentVersionActions.map((action) => [action] as const),
])

/** The attributes that only a property has. */
export const propertyKeywords = keywordTable([
  ['multiple', 'mul', '*'],
  ['queryops', 'qop'],
  ['nofulltext', 'nof'],
  ['noqueryorder', 'nqord'],
])

/** The attribute that only a child has. JCR 1.0 called it `multiple`. */
export const childKeywords = keywordTable([['sns', '*', 'multiple', 'mul']])

/** What may stand in a property's parentheses. */
export const requiredTypeKeywords = keywordTable([
  ...propertyTypes.map((type) => [type] as const),
  ['Undefined', '*'],
])

/** The operators that `queryops` may list. A property without that attribute has them all. */
export const queryOperators: readonly string[] = ['=', '<>', '<', '<=', '>', '>=', 'LIKE']
