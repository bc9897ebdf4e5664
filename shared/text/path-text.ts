// Paths and names as plain text: nothing here validates or normalises them.
import { InvalidArgumentError } from '../errors.ts'
import { prefixOf } from '../names.ts'
import { checkCharacter, checkString } from './check-text.ts'

/** What follows the last slash, or another delimiter. With true, a trailing slash is ignored. */
export function getName(path: string, delimiterOrIgnoreTrailingSlash?: string | boolean): string
export function getName(
  path: string | null,
  delimiterOrIgnoreTrailingSlash?: string | boolean,
): string | null
export function getName(path: string | null, option: string | boolean = false): string | null {
  if (path === null) return null
  checkString(path, 'A path')
  const delimiter = typeof option === 'boolean' ? '/' : option
  checkCharacter(delimiter, 'A delimiter')
  const trimmed = option === true ? withoutTrailingSlash(path) : path
  return trimmed.slice(trimmed.lastIndexOf(delimiter) + 1)
}

/** What precedes the first colon, or the empty string if there is none. */
export function getNamespacePrefix(qualifiedName: string): string {
  checkString(qualifiedName, 'A name')
  return prefixOf(qualifiedName)
}

/** What follows the first colon, or the whole name if there is none. */
export function getLocalName(qualifiedName: string): string {
  checkString(qualifiedName, 'A name')
  return qualifiedName.slice(qualifiedName.indexOf(':') + 1)
}

/** Whether two paths are the same up to their last slash. Without a slash they are not siblings. */
export function isSibling(path: string, other: string): boolean {
  const parent = upToLastSlash(path)
  return parent === upToLastSlash(other) && parent !== ''
}

/** Whether `descendant` lies below `path`. */
export function isDescendant(path: string, descendant: string): boolean {
  return isDescendantOrEqual(path, descendant) && descendant.length > asPrefix(path).length
}

/** Whether `descendant` is `path` or lies below it. */
export function isDescendantOrEqual(path: string, descendant: string): boolean {
  checkString(path, 'A path')
  checkString(descendant, 'A path')
  return descendant === path || descendant.startsWith(asPrefix(path))
}

/** The ancestor that many levels up, or the empty string if the path is too short. */
export function getRelativeParent(
  path: string,
  level: number,
  ignoreTrailingSlash = false,
): string {
  checkString(path, 'A path')
  checkLevel(level)
  const steps = (ignoreTrailingSlash ? withoutTrailingSlash(path) : path).split('/')
  if (level >= steps.length) return ''
  return steps.slice(0, steps.length - level).join('/') || '/'
}

/** The ancestor at a level, where 0 is a child of the root, or the empty string if there is none. */
export function getAbsoluteParent(path: string, level: number): string {
  checkString(path, 'A path')
  checkLevel(level)
  // A leading slash belongs to the first step.
  const steps = path.split(/(?<!^)\//)
  return level >= 0 && level < steps.length ? steps.slice(0, level + 1).join('/') : ''
}

function upToLastSlash(path: string): string {
  checkString(path, 'A path')
  return path.slice(0, path.lastIndexOf('/') + 1)
}

function asPrefix(path: string): string {
  return path.endsWith('/') ? path : `${path}/`
}

function withoutTrailingSlash(path: string): string {
  return path !== '/' && path.endsWith('/') ? path.slice(0, -1) : path
}

function checkLevel(level: number): void {
  if (!Number.isInteger(level)) throw new InvalidArgumentError('A level must be an integer')
}
