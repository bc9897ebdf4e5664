const options = {
  viewport: { width: 1280, height: 800 },
  timezoneId: 'Asia/Tokyo',
  locale: 'en-GB',
  reducedMotion: 'reduce',
}

/**
 * Lends a browser's contexts to one test after another. A new context needs a new renderer, which
 * spends much CPU on loading fonts and compiling scripts that a used one has at hand.
 */
export class Contexts {
  #browser
  #idle = []

  constructor(browser) {
    this.#browser = browser
  }

  /** A context with nothing stored for the URL's origin, which is the world's alone until it closes. */
  async borrow(world, url) {
    const kept = this.#idle.pop() ?? (await this.#create())
    const { context, blankPage, devTools } = kept
    const { origin } = new URL(url)
    await devTools.send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' })

    const listeners = []
    const scripts = []
    world.afterwards(async () => {
      for (const page of context.pages()) if (page !== blankPage) await page.close()
      for (const [event, listener] of listeners) context.off(event, listener)
      for (const script of scripts) await script.dispose()
      this.#idle.push(kept)
    })
    return {
      newPage: () => context.newPage(),
      on(event, listener) {
        listeners.push([event, listener])
        context.on(event, listener)
      },
      async addInitScript(script) {
        scripts.push(await context.addInitScript(script))
      },
      async exposeFunction(name, callback) {
        scripts.push(await context.exposeFunction(name, callback))
      },
    }
  }

  async #create() {
    const context = await this.#browser.newContext(options)
    context.setDefaultTimeout(60_000)
    // It keeps the renderer running while the context has no other page.
    const blankPage = await context.newPage()
    return { context, blankPage, devTools: await context.newCDPSession(blankPage) }
  }
}
