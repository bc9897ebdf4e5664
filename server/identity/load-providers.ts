import { loadPlugIns } from '../plug-ins/load-plug-in.ts'
import type { AuthenticationProvider } from './provider.ts'
import type { SecuritySettings } from './security-config.ts'

/** The providers that a configuration names, in the order in which they are asked. */
export async function loadProviders({
  jwt,
  providers,
}: SecuritySettings): Promise<AuthenticationProvider[]> {
  const custom = await loadPlugIns<AuthenticationProvider>(providers, 'authenticate')
  if (!jwt) return custom
  const { JwtProvider } = await import('./jwt-provider.ts')
  return [new JwtProvider(jwt), ...custom]
}
