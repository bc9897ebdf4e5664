const namespaces = 'xmlns:sv="http://www.jcp.org/jcr/sv/1.0" xmlns:jcr="http://www.jcp.org/jcr/1.0"'

/** A property in system view. A list makes it multi-valued. */
export function svProperty(name, type, value) {
  const values = [value].flat().map((one) => `<sv:value>${one}</sv:value>`)
  const multiple = Array.isArray(value) ? ' sv:multiple="true"' : ''
  return `<sv:property sv:name="${name}" sv:type="${type}"${multiple}>${values.join('')}</sv:property>`
}

/** A node in system view. With `uuid` it is referenceable. */
export function svNode(name, { type = 'nt:unstructured', uuid, mixins = [] } = {}, ...content) {
  const allMixins = uuid ? ['mix:referenceable', ...mixins] : mixins
  return [
    `<sv:node sv:name="${name}">`,
    svProperty('jcr:primaryType', 'Name', type),
    allMixins.length > 0 ? svProperty('jcr:mixinTypes', 'Name', allMixins) : '',
    uuid ? svProperty('jcr:uuid', 'String', uuid) : '',
    ...content.flat(),
    '</sv:node>',
  ].join('')
}

/** Makes a node the top of a file. */
export function svFile(node) {
  return node.replace('<sv:node ', `<sv:node ${namespaces} `)
}

export function textOf(stream) {
  return new Response(stream).text()
}
