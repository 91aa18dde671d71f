// What validation takes and gives. The names are upstream's, and stable.
import type { DecodeOptions } from '../types.js'

/** The kind of check that found an issue. */
export type ValidationLevel = 'structure' | 'metadata' | 'integrity' | 'fidelity'

/** An error fails a message; a warning does not. */
export type IssueSeverity = 'error' | 'warning'

/** A name in snake case, such as `hash_mismatch`. */
export type IssueCode = string

/** `quick` checks structure; `default` adds metadata and integrity; `full` adds values; `checksum` is for hashes. */
export type ValidateMode = 'quick' | 'default' | 'checksum' | 'full'

/** Options of `validate`, `validateBuffer` and `validateFile`. */
export interface ValidateOptions extends Pick<DecodeOptions, 'codecs' | 'maxBytes'> {
  mode?: ValidateMode
  /** Also checks the metadata, and warns of CBOR keys that are out of order. */
  canonical?: boolean
}

/** Where in a message an issue is. */
export interface IssuePlace {
  object_index?: number
  byte_offset?: number
}

/** One finding in a message. */
export interface ValidationIssue extends IssuePlace {
  code: IssueCode
  level: ValidationLevel
  severity: IssueSeverity
  description: string
}

/** The findings in one message. */
export interface ValidationReport {
  readonly issues: readonly ValidationIssue[]
  readonly object_count: number
  /** Whether there are objects, each has a hash that holds, and no error was found. */
  readonly hash_verified: boolean
}

/** Bytes of a file that belong to no message. */
export interface FileIssue {
  byte_offset: number
  length: number
  description: string
}

/** The findings in a file. */
export interface FileValidationReport {
  readonly file_issues: readonly FileIssue[]
  readonly messages: readonly ValidationReport[]
}

/** Adds the findings of one level to a list. */
export class Findings {
  constructor(
    private readonly issues: ValidationIssue[],
    private readonly level: ValidationLevel,
  ) {}

  error(code: IssueCode, description: string, place?: IssuePlace): undefined {
    this.issues.push({ code, level: this.level, severity: 'error', ...place, description })
  }

  warn(code: IssueCode, description: string, place?: IssuePlace): void {
    this.issues.push({ code, level: this.level, severity: 'warning', ...place, description })
  }

  /** The result of `step`; or nothing, and an error, if it throws. */
  attempt<T>(code: IssueCode, what: string, step: () => T, place?: IssuePlace): T | undefined {
    try {
      return step()
    } catch (error) {
      return this.error(code, `${what}: ${error instanceof Error ? error.message : error}`, place)
    }
  }
}
