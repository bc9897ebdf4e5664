import { parseCnd } from '../../../shared/cnd/parse-cnd.ts'
import type { NodeTypeSet } from '../../../shared/node-types/definitions.ts'

const namespaces = `
<jcr = 'http://www.jcp.org/jcr/1.0'>
<nt = 'http://www.jcp.org/jcr/nt/1.0'>
<mix = 'http://www.jcp.org/jcr/mix/1.0'>
<sv = 'http://www.jcp.org/jcr/sv/1.0'>
<xml = 'http://www.w3.org/XML/1998/namespace'>
<coppice = 'urn:coppice:1'>
`

const contentTypes = `
[nt:base] abstract
  - jcr:primaryType (name) mandatory autocreated protected compute
  - jcr:mixinTypes (name) multiple protected compute

[nt:unstructured] orderable
  - * (undefined)
  - * (undefined) multiple
  + * (nt:base) = nt:unstructured sns version

[nt:hierarchyNode] > mix:created abstract

[nt:folder] > nt:hierarchyNode
  + * (nt:hierarchyNode) version

[nt:file] > nt:hierarchyNode primaryitem jcr:content
  + jcr:content (nt:base) mandatory

[nt:linkedFile] > nt:hierarchyNode primaryitem jcr:content
  - jcr:content (reference) mandatory

[nt:resource] > mix:mimeType, mix:lastModified primaryitem jcr:data
  - jcr:data (binary) mandatory

[nt:address]
  - jcr:protocol (string)
  - jcr:host (string)
  - jcr:port (string)
  - jcr:repository (string)
  - jcr:workspace (string)
  - jcr:path (path)
  - jcr:id (weakreference)

[nt:query]
  - jcr:statement (string)
  - jcr:language (string)
`

const mixins = `
[mix:referenceable] mixin
  - jcr:uuid (string) mandatory autocreated protected initialize

[mix:created] mixin
  - jcr:created (date) autocreated protected
  - jcr:createdBy (string) autocreated protected

[mix:lastModified] mixin
  - jcr:lastModified (date) autocreated
  - jcr:lastModifiedBy (string) autocreated

[mix:etag] mixin
  - jcr:etag (string) autocreated protected

[mix:title] mixin
  - jcr:title (string)
  - jcr:description (string)

[mix:language] mixin
  - jcr:language (string)

[mix:mimeType] mixin
  - jcr:mimeType (string)
  - jcr:encoding (string)

[mix:lockable] mixin
  - jcr:lockOwner (string) protected ignore
  - jcr:lockIsDeep (boolean) protected ignore

[mix:lifecycle] mixin
  - jcr:lifecyclePolicy (reference) protected initialize
  - jcr:currentLifecycleState (string) protected initialize
`

const versionTypes = `
[mix:simpleVersionable] mixin
  - jcr:isCheckedOut (boolean) = 'true' mandatory autocreated protected ignore

[mix:versionable] > mix:simpleVersionable, mix:referenceable mixin
  - jcr:versionHistory (reference) mandatory protected ignore < 'nt:versionHistory'
  - jcr:baseVersion (reference) mandatory protected ignore < 'nt:version'
  - jcr:predecessors (reference) multiple mandatory protected ignore < 'nt:version'
  - jcr:mergeFailed (reference) multiple protected abort < 'nt:version'

[nt:versionHistory] > mix:referenceable
  - jcr:versionableUuid (string) mandatory autocreated protected abort
  - jcr:copiedFrom (weakreference) protected abort < 'nt:version'
  + jcr:rootVersion (nt:version) = nt:version mandatory autocreated protected abort
  + jcr:versionLabels (nt:versionLabels) = nt:versionLabels mandatory autocreated protected abort
  + * (nt:version) = nt:version protected abort

[nt:versionLabels]
  - * (reference) protected abort < 'nt:version'

[nt:version] > mix:referenceable
  - jcr:created (date) mandatory autocreated protected abort
  - jcr:createdBy (string) protected abort
  - jcr:predecessors (reference) multiple protected abort < 'nt:version'
  - jcr:successors (reference) multiple protected abort < 'nt:version'
  + jcr:frozenNode (nt:frozenNode) protected abort

[nt:frozenNode] > mix:referenceable orderable
  - jcr:frozenPrimaryType (name) mandatory autocreated protected abort
  - jcr:frozenMixinTypes (name) multiple protected abort
  - jcr:frozenUuid (string) mandatory autocreated protected abort
  - * (undefined) protected abort
  - * (undefined) multiple protected abort
  + * (nt:base) sns protected abort

[nt:versionedChild]
  - jcr:childVersionHistory (reference) mandatory autocreated protected abort < 'nt:versionHistory'
  - jcr:frozenUuid (string) protected abort
`

const definitionTypes = `
[nt:nodeType]
  - jcr:nodeTypeName (name) mandatory protected
  - jcr:supertypes (name) multiple protected
  - jcr:isAbstract (boolean) mandatory protected
  - jcr:isQueryable (boolean) mandatory protected
  - jcr:isMixin (boolean) mandatory protected
  - jcr:hasOrderableChildNodes (boolean) mandatory protected
  - jcr:primaryItemName (name) protected
  + jcr:propertyDefinition (nt:propertyDefinition) = nt:propertyDefinition sns protected
  + jcr:childNodeDefinition (nt:childNodeDefinition) = nt:childNodeDefinition sns protected

[nt:propertyDefinition]
  - jcr:name (name) protected
  - jcr:autoCreated (boolean) mandatory protected
  - jcr:mandatory (boolean) mandatory protected
  - jcr:onParentVersion (string) mandatory protected
  - jcr:protected (boolean) mandatory protected
  - jcr:requiredType (string) mandatory protected
  - jcr:valueConstraints (string) multiple protected
  - jcr:defaultValues (undefined) multiple protected
  - jcr:multiple (boolean) mandatory protected
  - jcr:availableQueryOperators (name) multiple mandatory protected
  - jcr:isFullTextSearchable (boolean) mandatory protected
  - jcr:isQueryOrderable (boolean) mandatory protected

[nt:childNodeDefinition]
  - jcr:name (name) protected
  - jcr:autoCreated (boolean) mandatory protected
  - jcr:mandatory (boolean) mandatory protected
  - jcr:onParentVersion (string) mandatory protected
  - jcr:protected (boolean) mandatory protected
  - jcr:requiredPrimaryTypes (name) = 'nt:base' multiple mandatory protected
  - jcr:defaultPrimaryType (name) protected
  - jcr:sameNameSiblings (boolean) mandatory protected
`

const systemTypes = `
[coppice:system]
  + jcr:versionStorage (coppice:versionStorage) protected abort

[coppice:versionStorage]
  + * (nt:versionHistory) protected abort
`

const sequencingTypes = `
[coppice:derived] mixin
  - coppice:sequencer (string)
  - coppice:source (weakreference)

[coppice:sequenced] mixin
  + * (coppice:derived) sns
`

const shareTypes = `
[mix:shareable] > mix:referenceable mixin

[nt:share]
  - coppice:shared (reference) mandatory protected < 'mix:shareable'
`

const otherOptionalTypes = `
[nt:activity] > mix:referenceable
  - jcr:activityTitle (string) mandatory autocreated protected

[nt:configuration] > mix:versionable
  - jcr:root (reference) mandatory autocreated protected

[mix:managedRetention] > mix:referenceable mixin
  - jcr:hold (string) multiple protected
  - jcr:isDeep (boolean) multiple protected
  - jcr:retentionPolicy (reference) protected
`

const lifecyclePolicyTypes = `
[coppice:lifecyclePolicy] > mix:referenceable
  - coppice:initial (string) mandatory protected
  + coppice:state (coppice:lifecycleState) sns protected
  + coppice:transition (coppice:lifecycleTransition) sns protected

[coppice:lifecycleState]
  - coppice:name (string) mandatory protected
  - coppice:readOnly (boolean) mandatory protected
  - coppice:freeSubpages (boolean) protected

[coppice:lifecycleTransition]
  - coppice:name (string) mandatory protected
  - coppice:from (string) mandatory protected
  - coppice:to (string) mandatory protected
  - coppice:roles (string) multiple protected
  - coppice:checkin (boolean) protected
  - coppice:checkout (boolean) protected
  - coppice:publish (string) protected
  - coppice:audience (string) multiple protected
  - coppice:unpublish (string) protected
`

/** The types that every repository has. They are part of the release, and never stored. */
export const builtInTypes: NodeTypeSet = parseCnd(
  [
    namespaces,
    contentTypes,
    mixins,
    versionTypes,
    definitionTypes,
    systemTypes,
    sequencingTypes,
    shareTypes,
    otherOptionalTypes,
    lifecyclePolicyTypes,
  ].join(''),
)

/** Types that others may build on, but that no node in a workspace can have. */
export const reservedTypes: readonly string[] = [
  'nt:activity',
  'nt:configuration',
  'nt:frozenNode',
  'nt:version',
  'nt:versionedChild',
  'nt:versionHistory',
  'nt:versionLabels',
  'coppice:system',
  'coppice:versionStorage',
]
