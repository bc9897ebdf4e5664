// Names are stored with the registry's prefixes. Files and sessions may use others.
import type { TypedValue } from './values/typed-value.ts'

/** Gives a name in other prefixes. */
export type Rename = (name: string) => string

/** A step of a path: an optional `{uri}`, which may hold slashes, and what follows up to a slash. */
const step = /(?<=^|\/)(?:\{[^{}]*:[^{}]*\})?[^/]+/g

/** JCR 2.0, section 3.2.5.1. Without a colon between the braces it is an ordinary local name. */
const expandedName = /^\{([^{}]*:[^{}]*|)\}(.+)$/s

/** The URI and the local name of an expanded name, such as `{http://example.com}title`. */
export function splitExpandedName(name: string): [uri: string, localName: string] | undefined {
  const [, uri, localName] = expandedName.exec(name) ?? []
  return uri === undefined || localName === undefined ? undefined : [uri, localName]
}

/** The name with another prefix, or with the empty one without any. */
export function withPrefix(prefix: string, name: string): string {
  const localName = name.slice(name.indexOf(':') + 1)
  return prefix === '' ? localName : `${prefix}:${localName}`
}

/** Renames each step of a path. Its indexes stay. */
export function renameInPath(path: string, rename: Rename): string {
  return path.replace(step, (name) => rename(name))
}

/** Renames the values of a Name or a Path property. Any other is returned as it is. */
export function renameInValue(typed: TypedValue, rename: Rename): TypedValue {
  const { type, value } = typed
  if (type !== 'Name' && type !== 'Path') return typed
  const renamed = (scalar: unknown): string => renameInPath(String(scalar), rename)
  return { type, value: Array.isArray(value) ? value.map(renamed) : renamed(value) }
}
