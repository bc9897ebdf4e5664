import { existsSync, readFileSync } from 'node:fs'
import { SourceMap } from 'node:module'
import { dirname, resolve } from 'node:path'

/** Turns a text's places in bundles into places in the source. Node's own way slows every start. */
export function withSourcePlaces(text) {
  const maps = new Map()
  return text.replaceAll(
    /(?:file:\/\/)?(\/[^\s(]+?\.js):(\d+):(\d+)/g,
    (place, path, line, column) => {
      const file = `${path}.map`
      if (!existsSync(file)) return place
      if (!maps.has(file)) maps.set(file, new SourceMap(JSON.parse(readFileSync(file, 'utf8'))))
      const { fileName, lineNumber, columnNumber } = maps.get(file).findOrigin(+line, +column)
      return fileName ? `${resolve(dirname(file), fileName)}:${lineNumber}:${columnNumber}` : place
    },
  )
}
