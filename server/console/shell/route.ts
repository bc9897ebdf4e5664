// Every view has an address of the form #/page/path?name=value.
import { Store } from '../ui/store.ts'

/** Where in the console the user is. */
export interface Route {
  readonly page: string
  readonly path: string
  readonly params: URLSearchParams
}

/** The present route. */
export const route = new Store(readRoute())
addEventListener('hashchange', () => route.set(readRoute()))

/** The address of a view, in the present workspace. */
export function linkTo(page: string, path = '/', params: Record<string, string> = {}): string {
  const workspace = route.value.params.get('workspace')
  const query = new URLSearchParams({ ...(workspace && { workspace }), ...params }).toString()
  const steps = path.split('/').map((step) => encodeURIComponent(step).replaceAll('%3A', ':'))
  return `#/${page}${path === '/' ? '' : steps.join('/')}${query && `?${query}`}`
}

/** Goes to a view. */
export function go(link: string): void {
  location.hash = link
}

/** Goes to a view, which takes the present one's place in the browser's history. */
export function redirect(link: string): void {
  history.replaceState(null, '', link)
  route.set(readRoute())
}

function readRoute(): Route {
  const [, address = '', query = ''] = /^#\/([^?]*)\??(.*)$/.exec(location.hash) ?? []
  const [page = 'content', ...steps] = address.split('/').filter(Boolean).map(decodeStep)
  return { page, path: `/${steps.join('/')}`, params: new URLSearchParams(query) }
}

/** An address that was typed may hold a bare percent sign. */
function decodeStep(step: string): string {
  try {
    return decodeURIComponent(step)
  } catch {
    return step
  }
}
