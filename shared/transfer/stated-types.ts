import { ValueFormatError } from '../errors.ts'
import { formatScalar } from '../values/convert.ts'
import type { RawNode, RawProperty } from './raw-node.ts'
import { listedTwice, placed } from './settle-properties.ts'

/** The types of the root node in ModeShape, in Jackrabbit and Oak, and in JBoss DNA. */
const rootTypes = new Set<string | undefined>(['mode:root', 'rep:root', 'dna:root'])

/** What a file says about the types of a node. The names need not be those of known types. */
export interface StatedTypes {
  primary?: string | undefined
  mixins?: string[] | undefined
  hasUuid: boolean
  hasRootType: boolean
}

/** Whether the name is that of another repository's root type. */
export function isRootType(name: string | undefined): boolean {
  return rootTypes.has(name)
}

/** Picks the types out of a node's properties. `where` gives the node's path within the file. */
export function statedTypes(node: RawNode, where: () => string): StatedTypes {
  const stated: StatedTypes = { hasUuid: false, hasRootType: false }
  for (const raw of node.properties) {
    const name = raw.scope.storedName(raw.name)
    try {
      if (name === 'jcr:uuid') stated.hasUuid = true
      else if (name === 'jcr:primaryType') notePrimaryType(raw, stated)
      else if (name === 'jcr:mixinTypes') noteMixins(raw, stated)
    } catch (error) {
      throw placed(error, `${where()}/${raw.name}`, raw.position)
    }
  }
  return stated
}

function notePrimaryType(raw: RawProperty, stated: StatedTypes): void {
  const written = raw.values.length === 1 ? formatScalar(raw.values[0] ?? '') : ''
  const primary = typeName(written, raw)
  if (primary === '') throw new ValueFormatError('The property takes the name of one node type')
  if (stated.primary !== undefined && stated.primary !== primary) throw listedTwice()
  stated.primary = primary
  stated.hasRootType = isRootType(written) || isRootType(primary)
}

function noteMixins(raw: RawProperty, stated: StatedTypes): void {
  const written = raw.alternative?.values() ?? raw.values.map(formatScalar)
  const mixins = [...new Set(written.map((name) => typeName(name, raw)))]
  if (mixins.includes('')) throw new ValueFormatError('The name of a mixin is empty')
  if (stated.mixins && stated.mixins.join('|') !== mixins.join('|')) throw listedTwice()
  stated.mixins = mixins
}

/** A type whose prefix is unknown keeps its name, and is reported with the other missing types. */
function typeName(written: string, { scope }: RawProperty): string {
  const name = written.trim()
  return scope.storedName(name) ?? name
}
