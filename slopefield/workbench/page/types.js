/** The data that passes between the modules, and to and from the server. */

/**
 * @typedef {[number, number]} Point
 * @typedef {(string | number)[]} Path Names, and places in lists, which count from 0.
 * @typedef {{op: "set" | "write" | "insert" | "remove" | "rename", path: Path, value?: unknown}} Edit
 * @typedef {Record<string, any>} Data A table as it is written, which may hold anything.
 * @typedef {{message: string, path: Path, line: number | null, x: number | null}} Fault
 */

/**
 * @typedef {object} Warning All those of one kind.
 * @property {string | null} code
 * @property {string} grade
 * @property {string} title
 * @property {string[]} findings
 * @property {string} size
 * @property {string} remedy
 * @property {boolean} acknowledged
 * @property {boolean} open
 * @property {string} [of] The answer that it is about, if that is not the main one.
 */

/**
 * @typedef {object} Section
 * @property {number | null} at
 * @property {{soil: string, rings: Point[][]}[]} regions
 * @property {Point[]} ground
 * @property {Point[]} base
 * @property {Point[] | null} water
 * @property {{table: string, ends: Point[]}[]} supports
 * @property {Record<string, Point[]>} fills
 */

/**
 * @typedef {{contours: {level: number, points: Point[]}[], outline: Point[][], line: Point[] | null}} Plan
 * @typedef {{section: Section | null, plan: Plan | null, layers: string[], units: Record<string, string>}} Drawing
 */

/**
 * @typedef {object} View What the server makes of a text.
 * @property {string} text
 * @property {Data | null} data
 * @property {Fault[]} faults
 * @property {Warning[]} warnings
 * @property {string[]} files
 * @property {string} stamp
 * @property {string | null} digest
 * @property {Drawing} [drawing]
 */

/**
 * @typedef {object} Factor
 * @property {number} fs
 * @property {string} method
 * @property {number | null} at
 * @property {number | null} time
 * @property {Point[]} points
 * @property {object} surface
 * @property {Section} section
 * @property {Point[] | null} line
 * @property {boolean} random
 * @property {boolean} whole Whether it has its warnings, and is of the weakest section and the worst moment.
 * @property {boolean} [bound] It is of the place and the moment that were the worst before, and others may give less.
 * @property {Warning[]} warnings
 */

/**
 * @typedef {object} Index
 * @property {number} beta_form
 * @property {number} beta
 * @property {number} pf
 * @property {boolean} converged
 * @property {number | null} at
 * @property {{beta: number, points: Point[]}[]} modes
 * @property {Warning[]} warnings
 */

/**
 * @typedef {object} Handle A point that can be moved.
 * @property {string} id
 * @property {string} label
 * @property {Point} point
 * @property {(to: Point) => Edit[]} move
 * @property {Edit[]} [remove]
 */

/**
 * @typedef {object} Shape A part of the model in the drawing.
 * @property {Path} path
 * @property {string} label
 * @property {string} kind
 * @property {Point[]} points
 * @property {boolean} [closed]
 * @property {Handle[]} handles
 * @property {(at: Point, after: number) => Edit[]} [insert]
 * @property {string} [note]
 * @property {number} [lean] Of a load, in degrees.
 */

/**
 * @typedef {object} Rule A part of the model's JSON schema.
 * @property {string} [type]
 * @property {string} [title]
 * @property {string} [description]
 * @property {string} [unit]
 * @property {string[]} [columns]
 * @property {string} [$ref]
 * @property {Rule[]} [anyOf]
 * @property {Rule[]} [oneOf]
 * @property {string[]} [enum]
 * @property {string} [const]
 * @property {unknown} [default]
 * @property {Rule} [items]
 * @property {Rule[]} [prefixItems]
 * @property {Record<string, Rule>} [properties]
 * @property {Rule | boolean} [additionalProperties]
 * @property {string[]} [required]
 * @property {Record<string, Rule>} [$defs]
 */

/**
 * @typedef {object} Option
 * @property {string} name
 * @property {string} flag
 * @property {boolean} required
 * @property {boolean} switch
 * @property {string[] | null} choices
 * @property {string} takes
 * @property {string} help
 */

/**
 * @typedef {object} About
 * @property {Rule} schema
 * @property {Record<string, string[]>} laws
 * @property {string[]} colours
 * @property {string} folder
 * @property {string} blank
 * @property {string | null} first
 * @property {Record<string, string>} examples
 * @property {string[]} methods
 * @property {string[]} surfaces
 * @property {Record<string, {purpose: string, options: Option[]}>} commands
 */

/** @typedef {{n: number, pf: number, interval: [number, number], trusted?: boolean}} Estimate */

/**
 * @typedef {object} Job A run that this server has started.
 * @property {string} name
 * @property {string} command
 * @property {string} line
 * @property {string} digest
 * @property {"running" | "finished" | "cancelled" | "failed"} state
 * @property {string | null} error
 * @property {{label: string, done: number, total: number} | null} progress
 * @property {Estimate[]} estimates
 * @property {{name: string, fs: number | null, pf: number | null, interval?: number[], annual: boolean}[]} [parts]
 * @property {boolean} compiling
 * @property {boolean} cancelling
 * @property {boolean} resumable
 * @property {number} seconds
 */

/**
 * @typedef {object} Run A run directory.
 * @property {string} name
 * @property {string} command
 * @property {string} how
 * @property {string} title
 * @property {string | null} digest
 * @property {string | null} line
 * @property {Data | null} figures
 * @property {{answer: string, trust: string, next: string} | null} words
 * @property {Warning[]} warnings
 * @property {Edit[]} designed
 * @property {boolean} has_fields
 */

/**
 * @typedef {object} Realisation
 * @property {string} title
 * @property {number} number
 * @property {number} count
 * @property {number | null} at
 * @property {Point[][]} cells
 * @property {Point[][]} slide
 * @property {Point[]} [line]
 * @property {Record<string, (number | null)[]>} fields
 * @property {Plan | null} plan
 * @property {{east: number, north: number, cell: number, rows: (number | null)[][]} | null} map
 * @property {Warning[]} warnings
 */

export {};
