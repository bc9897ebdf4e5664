import { RepositoryError } from '../../shared/errors.ts'

const mark = '[redacted]'

// No match takes in a quote or a backslash, so a line of JSON stays one.
const secretForms = [
  // One of the repository's own tokens.
  /cpc_[\w-]{20,}/g,
  // The secret of a webhook.
  /whsec_[\w+/]{20,}=*/g,
  // A JSON Web Token.
  /(?<![\w-])eyJ[\w-]+\.[\w-]+\.[\w-]*/g,
  // A parameter of a URL, such as the `token` and `lockToken` of /yjs.
  /(?<=[?&][\w-]{0,30}(?:token|password|secret|signature|credential)=)[^\s&"\\]+/gi,
  // The login in a URL.
  /(?<=:\/\/)[^\s/"\\]+(?=@)/g,
  // An Authorization header.
  /(?<=\b(?:Basic|Bearer) )[\w.~+/-]{12,}=*/g,
]

/** A text without what has the form of a secret. */
export function redact(text: string): string {
  return secretForms.reduce((rest, form) => rest.replace(form, mark), text)
}

/** Runs foreign code that is given a secret. If it fails, the error does not repeat the secret. */
export async function withoutSecret<T>(secret: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    const isForClient = error instanceof RepositoryError && error.code === 'LOGIN'
    throw isForClient || secret === '' ? error : censored(error, secret)
  }
}

function censored(error: unknown, secret: string, seen = new Set<unknown>()): unknown {
  const clean = (text: string): string =>
    text.replaceAll(secret, mark).replaceAll(encodeURIComponent(secret.toWellFormed()), mark)
  if (typeof error === 'string') return clean(error)
  if (!(error instanceof Error) || seen.has(error)) return error

  seen.add(error)
  const { message, stack = '', cause } = error
  // Defined, not assigned: some errors have only getters for these.
  return Object.defineProperties(error, {
    message: { value: clean(message), configurable: true },
    stack: { value: clean(stack), configurable: true },
    cause: { value: censored(cause, secret, seen), configurable: true },
  })
}
