import { readFileSync } from 'node:fs'
import { admin } from '../../../support/server.ts'
import { pathsIn } from './publishing.ts'

const AsyncFunction = (async () => undefined).constructor
const [, recipe] = /```js\n(.*?)```/s.exec(readFileSync('docs/publishing.md', 'utf8'))

/** Runs the manual's recipe for a tree of pages, and gives a session in the workspace that it publishes to. */
export async function followRecipe(session, target) {
  await new AsyncFunction('session', recipe.replaceAll("'live'", `'${target}'`))(session)
  return session.getRepository().login(admin, target)
}

/** A site by that recipe, with a page `/home` that is in review. */
export async function setUpSite(world) {
  const target = `${world.workspace}live`
  const site = await followRecipe(world.session, target)
  const home = await world.add('/home', { title: 'Home' }, { type: 'site:page' })
  await home.followLifecycleTransition('submit')
  const stateAt = (path) => world.saved(path, 'jcr:currentLifecycleState')
  return { home, site, target, stateAt, published: () => pathsIn(site) }
}

export async function follow(page, ...names) {
  for (const name of names) await page.followLifecycleTransition(name)
}
