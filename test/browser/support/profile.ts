/** One user's browser. Its tabs share storage with each other, and with no other profile. */
export class Profile {
  /** What its pages have thrown and not caught. */
  errors = []
  #context
  #siteUrl

  constructor(context, siteUrl) {
    this.#context = context
    this.#siteUrl = siteUrl
    context.on('weberror', (event) => this.errors.push(event.error()))
  }

  async openTab(query = {}) {
    const page = await this.#context.newPage()
    await page.goto(`${this.#siteUrl}/?${new URLSearchParams(query).toString()}`)
    return new Tab(page)
  }
}

/** An open page, with the functions that its script has put in `window.app`. */
class Tab {
  page

  constructor(page) {
    this.page = page
  }

  /** Calls one of the page's functions. An error keeps its `code`, which Playwright would drop. */
  async call(name, ...args) {
    const { value, failure } = await this.page.evaluate(
      async (call) => {
        try {
          return { value: await window.app[call.name](...call.args) }
        } catch (error) {
          return { failure: { message: error.message, code: error.code } }
        }
      },
      { name, args },
    )
    if (failure) throw Object.assign(new Error(failure.message), failure)
    return value
  }

  type(text) {
    return this.page.keyboard.type(text)
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key)
  }

  /** Closes the tab as a user does, with no word to the SDK. */
  close() {
    return this.page.close()
  }
}
