// A server, a browser and warm renderers cost seconds of CPU, so the suites that one test file
// imports share them.
import { suite } from 'uvu'
import { onlyIf } from '../../support/skip.ts'
import { serverSuite } from '../../support/world.ts'
import { chromiumPath, launchChromium } from './chromium.ts'
import { Contexts } from './contexts.ts'
import { Profile } from './profile.ts'
import { servePage } from './site.ts'

// With these, all the pages of a context run in the renderer that it has already.
const oneRendererEach = ['--renderer-process-limit=1', '--disable-site-isolation-trials']

const serverTest = serverSuite('in a browser')
const sites = []
let browser
let contexts

/**
 * Tests of one page script. Each gets a `World`, a function that makes a `Profile`, and the
 * `Contexts`. It fails if a profile's page throws an error that it does not catch.
 */
export function browserSuite(title, pageName) {
  let serving

  async function newProfile(world) {
    const { url } = await (serving ??= serve(pageName))
    return new Profile(await contexts.borrow(world, url), url)
  }

  const browserTest = (name, body) =>
    serverTest(`${title}: ${name}`, async (world) => {
      browser ??= await launchChromium(oneRendererEach)
      contexts ??= new Contexts(browser)
      const profiles = []
      const addProfile = async () => {
        const profile = await newProfile(world)
        profiles.push(profile)
        return profile
      }
      await body(world, addProfile, contexts)
      const [uncaught] = profiles.flatMap(({ errors }) => errors)
      if (uncaught) throw new Error(`A page threw ${uncaught.stack}`)
    })

  return onlyIf(chromiumPath, 'no Chromium on the PATH or in COPPICE_CHROMIUM', browserTest)
}

/** Runs the tests of every suite that has been imported. */
export function runBrowserSuites() {
  if (!chromiumPath) return
  serverTest.run()
  // Suites run in order, so an empty one can close what the tests have shared.
  const closing = suite()
  closing.after(async () => {
    await browser?.close()
    for (const site of sites) site.close()
  })
  closing.run()
}

async function serve(pageName) {
  const site = await servePage(pageName)
  sites.push(site)
  return site
}
