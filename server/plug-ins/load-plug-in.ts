import { isAbsolute, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { ConfigurationError } from '../../shared/errors.ts'

/** A plug-in as a configuration names it: a package, or a path that is absolute or starts with a dot. */
export interface PlugInSource {
  readonly module: string
  readonly options?: unknown
}

/** Whether a module is named by a path, as opposed to a package's name. */
export function isPath(module: string): boolean {
  return module.startsWith('.') || isAbsolute(module)
}

/** A module's default export or, if that is a function, what it makes of the options. */
export async function loadPlugIn({ module, options }: PlugInSource): Promise<unknown> {
  try {
    const exports: { default?: unknown } = await import(
      isPath(module) ? pathToFileURL(resolve(module)).href : module
    )
    return typeof exports.default === 'function' ? await exports.default(options) : exports.default
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause)
    throw new ConfigurationError(`The module ${module} cannot be loaded: ${reason}`, { cause })
  }
}
