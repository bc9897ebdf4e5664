import { suite } from 'uvu'
import { onlyIf } from '../../support/skip.ts'
import { serverSuite } from '../../support/world.ts'
import { chromiumPath, launchChromium } from './chromium.ts'
import { Profile } from './profile.ts'
import { servePage } from './site.ts'

/**
 * A `serverSuite` whose tests also share one browser and one page script. Each gets a `World`, a
 * function that makes a `Profile` and the browser, and fails if a page throws an error that it does not catch.
 */
export function browserSuite(title, pageName) {
  const serverTest = serverSuite(title)
  let starting

  const browserTest = (name, body) =>
    serverTest(name, async (world) => {
      starting ??= start(pageName)
      const [browser, site] = await starting
      const profiles = []
      await body(
        world,
        async () => {
          const profile = await Profile.create(browser, site.url)
          profiles.push(profile)
          world.afterwards(() => profile.close())
          return profile
        },
        browser,
      )
      const [uncaught] = profiles.flatMap(({ errors }) => errors)
      if (uncaught) throw new Error(`A page threw ${uncaught.stack}`)
    })

  const test = onlyIf(chromiumPath, 'no Chromium on the PATH or in COPPICE_CHROMIUM', browserTest)
  test.run = () => {
    if (!chromiumPath) return
    serverTest.run()
    // Suites run in order, so an empty one can close what the tests have shared.
    const closing = suite()
    closing.after(async () => {
      for (const shared of (await starting) ?? []) await shared?.close()
    })
    closing.run()
  }
  return test
}

/** The browser starts last, so that a page that cannot be bundled leaves none running. */
async function start(pageName) {
  const site = pageName ? await servePage(pageName) : undefined
  return [await launchChromium(), site]
}
