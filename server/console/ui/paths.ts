/** The last step of a path, with its index if it has one. Empty for the root. */
export function lastStep(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1)
}

/** The root is its own parent. */
export function parentPath(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/'
}

/** The path one step below another. */
export function childPath(parent: string, step: string): string {
  return `${parent === '/' ? '' : parent}/${step}`
}

/** The paths on the way from the root to a node, without the root and with the node. */
export function pathsDownTo(path: string): string[] {
  const steps = path.split('/').filter(Boolean)
  return steps.map((_, depth) => `/${steps.slice(0, depth + 1).join('/')}`)
}

/** Whether a path is another, or lies below it. */
export function isAtOrBelow(path: string, ancestor: string): boolean {
  return path === ancestor || path.startsWith(childPath(ancestor, ''))
}
