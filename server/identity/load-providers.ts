import { ConfigurationError } from '../../shared/errors.ts'
import { loadPlugIn } from '../plug-ins/load-plug-in.ts'
import type { AuthenticationProvider } from './provider.ts'
import { isProvider, type SecuritySettings } from './security-config.ts'

/** The providers that a configuration names, in the order in which they are asked. */
export async function loadProviders({
  jwt,
  providers,
}: SecuritySettings): Promise<AuthenticationProvider[]> {
  const loaded: AuthenticationProvider[] = []
  if (jwt) {
    const { JwtProvider } = await import('./jwt-provider.ts')
    loaded.push(new JwtProvider(jwt))
  }
  for (const given of providers) {
    const provider = isProvider(given) ? given : await loadPlugIn(given)
    if (!isProvider(provider)) {
      throw new ConfigurationError(
        `${'module' in given ? given.module : 'A provider'} gives no object with the method authenticate`,
      )
    }
    loaded.push(provider)
  }
  return loaded
}
