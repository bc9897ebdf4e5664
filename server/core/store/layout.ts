/** The version of the stored format. A store with a higher one is refused untouched. */
export const formatVersion = 2

/**
 * Every kind of key. A key is the letter of its space followed by its parts, each after a NUL;
 * values are MessagePack. The comments name the parts.
 */
export const keySpaces = {
  /** name: the format version, the latest revision and other single values */
  meta: '#',
  /** name of an upgrade step */
  upgrades: '^',
  /** workspace name in lower case */
  workspaces: 'w',
  /** workspace, node */
  nodes: 'n',
  /** workspace, node, name of a piece of one of its long strings */
  pieces: 'N',
  /** workspace, parent, child name (empty for all children), page */
  siblings: 'c',
  /** workspace, top node of a subtree that is being staged or is still to be swept */
  detached: 'x',
  /** workspace, top node of a staged subtree, saved node that has staged children */
  bounded: '|',
  /** workspace, target, source node, property */
  references: 'r',
  /** workspace, target */
  referenceCounts: 'R',
  /** node type, workspace, node that has it as its primary type or as a mixin */
  typeIndex: 'y',
  /** revision */
  journal: 'j',
  /** revision, and the key of a record or a page that it has replaced */
  past: 'v',
  /** key of a record or a page that has been deleted */
  pastEnds: 'V',
  /** workspace, node, name of a piece that only its past has */
  pastPieces: 'M',
  /** key of a value in the binary store, workspace, node that has had it */
  pastBinaryUses: 'A',
  /** revision, workspace, node that has keys which expire with that revision */
  pastExpiries: 'E',
  /** workspace whose history has begun later than itself */
  pastStarts: 'O',
  /** time of a commit, in milliseconds */
  moments: 'm',
  /** revision, workspace, top of a removed subtree */
  removals: 'Z',
  /** workspace, top of a subtree that has been brought back, the last revision before its removal */
  pastReturns: '?',
  /** workspace, node whose past has been purged */
  purges: 'Q',
  /** workspace, node */
  authors: 'a',
  /** workspace, account, subscriber name, and `dropped` for when it was given up after a gap */
  cursors: 'J',
  /** workspace, name */
  webhooks: '&',
  /** workspace, name of the webhook, attempt number */
  webhookAttempts: '*',
  /** workspace, node */
  locks: 'l',
  /** workspace, node that has scheduled transitions */
  schedules: '@',
  /** time of a node's next scheduled transition, workspace, node */
  dueTransitions: '+',
  /** workspace, node */
  documents: 'd',
  /** workspace, node, update number */
  documentUpdates: 'e',
  /** workspace, node that has been typed in since its last checkpoint */
  dirtyDocuments: 'D',
  /** workspace, node in which a text has been erased at one go */
  documentErasedTexts: '_',
  /** workspace, node, number of an update since the last checkpoint */
  documentContributions: 'f',
  /** workspace, node, number of a record of replaced blocks */
  documentForwards: '>',
  /** workspace, node */
  documentForwardExtents: '<',
  /** workspace, node, number of a page of what has been deleted within blocks */
  documentDeletions: '[',
  /** workspace, node */
  documentDeletionExtents: ']',
  /** workspace, node, shelf, Yjs client, page of identifiers that a renewal has pruned */
  documentRedirects: '=',
  /** workspace, node, bucket of keys that a renewal has pruned */
  documentRetiredKeys: '-',
  /** workspace, node that has a policy */
  policies: 'p',
  /** workspace, principal that some policy allows something */
  grants: 'g',
  /** workspace that has had a policy */
  policed: 'P',
  /** workspace, removed node */
  tombstones: 'z',
  /** workspace, node that has a hold or a retention policy */
  retained: 'h',
  /** key of a value in the binary store */
  binaries: 'b',
  /** key */
  binaryChecksums: 'C',
  /** key, workspace, node */
  binaryUses: 'B',
  /** key, session */
  binaryLeases: 'L',
  /** workspace, node, job number */
  jobs: 'k',
  /** number of a job that has not ended */
  jobQueue: 'K',
  /** workspace, node whose sequencer's output lies elsewhere */
  distantSources: 'o',
  /** index, workspace, the sort key of each column, node */
  indexEntries: 'i',
  /** unique index, workspace, digest of the values */
  uniqueClaims: 'I',
  /** revision, workspace */
  textChanges: 'F',
  /** name. It follows the changes, so that a scan of those ends here and not at far, deleted keys. */
  textProgress: 'G',
  /** workspace. Only format 1 has these. */
  textTotals: 'H',
  /** workspace, node */
  textDocuments: 'T',
  /** workspace, node, name of a piece of its text */
  textPieces: 'S',
  /** workspace, word or stem, node */
  postings: 'W',
  /** workspace, node, property */
  fileTexts: 'X',
  /** workspace, and a node that has threads of comments */
  threadLists: '1',
  /** workspace, node, thread */
  threads: '2',
  /** workspace, principal, comment */
  notices: '3',
  /** user name */
  users: 'u',
  /** `user` and a name that removed accounts had, or `role` and a role's name in lower case */
  usedNames: 'U',
  /** hash of the token */
  tokens: 't',
  /** session */
  receipts: 's',
  /** name: what only the servers of a cluster keep. It is left out of backups. */
  cluster: '~',
} as const

/** The name of a kind of key. */
export type KeySpace = keyof typeof keySpaces

/** Divides the parts of a key. No part may contain it. */
export const separator = '\0'

/** The key of the format version. Every release must be able to read it, so its value has no checksum. */
export const formatKeyText = [keySpaces.meta, 'format'].join(separator)

/** A whole number as a key part that sorts by size. */
export function numberPart(value: number): string {
  return value.toString(36).padStart(11, '0')
}
