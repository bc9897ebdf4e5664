import {
  residual,
  type ChildDefinition,
  type ItemDefinition,
  type NodeTypeDefinition,
  type PropertyDefinition,
} from '../node-types/definitions.ts'
import { propertyTypes } from '../property-types.ts'
import {
  childKeywords,
  itemKeywords,
  propertyKeywords,
  queryOperators,
  requiredTypeKeywords,
} from './keywords.ts'
import { finishDefinition, keywordApplies, parseList, setPrimaryItem } from './parse-parts.ts'
import { resolveConstraintEscapes } from './quoting.ts'
import { excerpt } from './syntax-error.ts'
import type { Tokenizer } from './tokenizer.ts'

const itemDefaults: Omit<ItemDefinition, 'name'> = {
  autoCreated: false,
  mandatory: false,
  protected: false,
  onParentVersion: 'COPY',
}

const expectedPropertyType = `a property type (${propertyTypes.join(', ')} or Undefined)`

/** Reads a property definition of `owner`, from after its `-`. */
export function parseProperty(tokens: Tokenizer, owner: NodeTypeDefinition): PropertyDefinition {
  const property: PropertyDefinition = {
    name: parseItemName(tokens, 'a property name'),
    ...itemDefaults,
    requiredType: 'String',
    multiple: false,
    defaultValues: [],
    valueConstraints: [],
    queryOperators: [...queryOperators],
    fullTextSearchable: true,
    queryOrderable: true,
  }

  if (tokens.accept('(')) {
    if (!tokens.accept('?')) {
      property.requiredType =
        tokens.acceptKeyword(requiredTypeKeywords) ?? tokens.fail(expectedPropertyType)
    }
    tokens.expect(')')
  }
  if (tokens.accept('=')) {
    property.defaultValues = parseList(tokens, () =>
      tokens.expectString('value', 'a default value'),
    )
  }

  // The grammar puts constraints last, but the specification's own example has attributes after them.
  parsePropertyAttributes(tokens, property, owner)
  if (!tokens.seesNamespace() && tokens.accept('<')) {
    property.valueConstraints = parseList(tokens, () =>
      tokens.expectString('value', 'a value constraint', resolveConstraintEscapes),
    )
    parsePropertyAttributes(tokens, property, owner)
  }

  finishDefinition(tokens, property, 'a property attribute (such as mandatory or multiple)')
  return property
}

/** Reads a child node definition of `owner`, from after its `+`. */
export function parseChild(tokens: Tokenizer, owner: NodeTypeDefinition): ChildDefinition {
  const child: ChildDefinition = {
    name: parseItemName(tokens, 'a child node name'),
    ...itemDefaults,
    requiredPrimaryTypes: ['nt:base'],
    sameNameSiblings: false,
  }

  if (tokens.accept('(')) {
    const required = parseList(tokens, () => tokens.expectString('name', 'a required node type'))
    if (required.length > 0) child.requiredPrimaryTypes = required
    tokens.expect(')', '"," or ")"')
  }
  if (tokens.accept('=') && !tokens.accept('?')) {
    child.defaultPrimaryType = tokens.expectString('name', 'a default node type')
  }

  let hasMore = true
  while (hasMore) {
    hasMore = acceptItemAttribute(tokens, child, owner) || acceptChildAttribute(tokens, child)
  }

  finishDefinition(tokens, child, 'a child node attribute (such as mandatory or sns)')
  return child
}

function parseItemName(tokens: Tokenizer, expected: string): string {
  return tokens.accept('*') ? residual : tokens.expectString('name', expected)
}

function parsePropertyAttributes(
  tokens: Tokenizer,
  property: PropertyDefinition,
  owner: NodeTypeDefinition,
): void {
  let hasMore = true
  while (hasMore) {
    hasMore =
      acceptItemAttribute(tokens, property, owner) || acceptPropertyAttribute(tokens, property)
  }
}

function acceptItemAttribute(
  tokens: Tokenizer,
  item: ItemDefinition,
  owner: NodeTypeDefinition,
): boolean {
  const offset = tokens.offset
  const keyword = tokens.acceptKeyword(itemKeywords)
  switch (keyword) {
    case undefined:
      return false
    case 'autocreated':
      item.autoCreated = keywordApplies(tokens)
      break
    case 'mandatory':
      item.mandatory = keywordApplies(tokens)
      break
    case 'protected':
      item.protected = keywordApplies(tokens)
      break
    case 'primary':
      setPrimaryItem(tokens, offset, owner, item.name)
      break
    case 'opv':
      tokens.expect('?', '"?" after OPV')
      break
    default:
      item.onParentVersion = keyword
  }
  return true
}

function acceptPropertyAttribute(tokens: Tokenizer, property: PropertyDefinition): boolean {
  switch (tokens.acceptKeyword(propertyKeywords)) {
    case undefined:
      return false
    case 'multiple':
      property.multiple = keywordApplies(tokens)
      break
    case 'queryops':
      if (keywordApplies(tokens)) property.queryOperators = parseQueryOperators(tokens)
      break
    case 'nofulltext':
      property.fullTextSearchable = !keywordApplies(tokens)
      break
    case 'noqueryorder':
      property.queryOrderable = !keywordApplies(tokens)
      break
  }
  return true
}

function acceptChildAttribute(tokens: Tokenizer, child: ChildDefinition): boolean {
  if (tokens.acceptKeyword(childKeywords) === undefined) return false
  child.sameNameSiblings = keywordApplies(tokens)
  return true
}

function parseQueryOperators(tokens: Tokenizer): string[] {
  const offset = tokens.offset
  const list = tokens.expectString('name', 'query operators in quotes')
  if (list.trim() === '') return []

  return list.split(',').map((entry) => {
    const operator = entry.trim().toUpperCase()
    if (!queryOperators.includes(operator)) {
      tokens.failAt(offset, `a query operator (${queryOperators.join(' ')})`, excerpt(entry.trim()))
    }
    return operator
  })
}
