// The peers bring their own yjs, and two copies in one process break its class checks. So every
// client is given the copy that the SDK uses, and its ws too. Servers run as they were installed.
import { register } from 'node:module'

const shared = new Set(['yjs', 'ws'])
const projectUrl = new URL('../../../package.json', import.meta.url).href

/** Makes all later imports of yjs and ws in this process give the project's copies. */
export function sharePackages() {
  register(import.meta.url)
}

/** The module hook that `sharePackages` registers. */
export function resolve(specifier, context, next) {
  return next(specifier, shared.has(specifier) ? { ...context, parentURL: projectUrl } : context)
}
