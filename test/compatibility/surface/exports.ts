// What a program can name through the package's entries, by the built declarations.
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { API, SymbolFlags } from 'typescript/sync'

const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const ownFolder = resolve('dist').toLowerCase()

function isOwn(symbol) {
  return symbol.declarations.some(({ path }) => path.toLowerCase().startsWith(ownFolder))
}

/** Lists the members, parameters and fields that can be reached from exports. */
class Walker {
  lines = []
  /** The parameters for options whose types a program cannot import. */
  unnamedOptions = []
  #checker
  /** What has a name of its own is described under that name alone. */
  #named = new Set()

  constructor(checker) {
    this.#checker = checker
  }

  addExports(entry, module) {
    const found = this.#checker.getExportsOfModule(module).map((exported) => {
      const isAlias = exported.flags & SymbolFlags.Alias
      return { exported, symbol: isAlias ? this.#checker.getAliasedSymbol(exported) : exported }
    })
    for (const { symbol } of found) this.#named.add(symbol.id)
    return found.map(({ exported, symbol }) => ({ entry, name: exported.name, symbol }))
  }

  describe({ entry, name, symbol }, { isValue }) {
    const label = `${entry} ${name}`
    this.lines.push(`${label} (${isValue ? 'value' : 'type'})`)
    if (symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface | SymbolFlags.TypeAlias)) {
      this.#walkInside(label, this.#checker.getDeclaredTypeOfSymbol(symbol), [])
    }
    if (isValue) this.#walkInside(label, this.#checker.getTypeOfSymbol(symbol), [])
  }

  #walk(label, type, around) {
    if (!this.#hasName(type) && !around.includes(type.id)) this.#walkInside(label, type, around)
  }

  #hasName(type) {
    const symbols = [type.getAliasSymbol(), type.getSymbol()]
    return symbols.some((symbol) => symbol && this.#named.has(symbol.id))
  }

  /** Options are known by their parameter's name or their type's, or by having only optional fields. */
  #checkOptions(label, parameter, type) {
    if (this.#hasName(type)) return
    if (type.isUnionType()) {
      for (const part of type.getTypes()) this.#checkOptions(label, parameter, part)
      return
    }
    const fields = type.isObjectType() ? type.getProperties().filter(isOwn) : []
    const typeName = (type.getAliasSymbol() ?? type.getSymbol())?.name
    const isOptions =
      /options/i.test(`${parameter.name} ${typeName}`) ||
      fields.every(({ flags }) => flags & SymbolFlags.Optional)
    if (fields.length > 0 && isOptions) this.unnamedOptions.push(`${label}: ${typeName}`)
  }

  #walkInside(label, type, outer) {
    const around = [...outer, type.id]
    if (type.isStringLiteralType())
      return void this.lines.push(`${label} = ${JSON.stringify(type.value)}`)
    if (type.isUnionType() || type.isIntersectionType()) {
      for (const part of type.getTypes()) this.#walk(label, part, around)
      return
    }
    if (!type.isObjectType()) return

    // A promise, a list or an iterable stands for what it holds.
    const symbol = type.getSymbol()
    if (type.isTypeReference() && !(symbol && isOwn(symbol))) {
      for (const held of this.#checker.getTypeArguments(type)) this.#walk(label, held, around)
      return
    }
    for (const member of type.getProperties().filter(isOwn)) {
      if (/^(#|__#|__@)/.test(member.name) && !/Iterator|Dispose/.test(member.name)) continue
      const name = member.name.replace(/^__@(\w+)@\d+$/, '[$1]')
      this.#add(`${label}.${name}`, this.#checker.getTypeOfSymbol(member), around)
    }
    for (const call of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      for (const [position, parameter] of call.getParameters().entries()) {
        const parameterType = this.#checker.getTypeOfSymbol(parameter)
        this.#checkOptions(`${label}(${position + 1})`, parameter, parameterType)
        this.#add(`${label}(${position + 1})`, parameterType, around)
      }
      this.#walk(`${label}()`, call.getReturnType(), around)
    }
  }

  #add(label, type, around) {
    this.lines.push(label)
    this.#walk(label, type, around)
  }
}

/** `f(2).x` is the field `x` of a function's second parameter, and `f().x` that of its result. */
export async function listExports() {
  const entries = Object.entries(manifest.exports).map(([path, target]) => ({
    entry: path.replace('.', manifest.name),
    file: target.types && resolve(target.types),
  }))
  const modules = entries.filter(({ file }) => file)
  const api = new API({ cwd: process.cwd() })
  try {
    const files = modules.map(({ file }) => file)
    const snapshot = api.createSnapshot({ openFiles: files })
    const { checker } = snapshot.getDefaultProjectForFile(files[0])
    const walker = new Walker(checker)
    const exported = modules.flatMap(({ entry, file }) =>
      walker.addExports(entry, checker.getSymbolOfSourceFile(file)),
    )
    for (const one of exported) {
      walker.describe(one, { isValue: one.name in (await import(one.entry)) })
    }
    const lines = [...entries.map(({ entry }) => entry), ...walker.lines]
    return { lines, unnamedOptions: walker.unnamedOptions }
  } finally {
    api.close()
  }
}
