# Types and ranges only: defaults and advice are in config.yaml.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  format_version: {type: integer, minimum: 3, maximum: 3}
  targets: {type: [string, "null"], minLength: 1}
  results: {type: string, minLength: 1}
  batch: {type: [string, "null"], pattern: "^[1-9][0-9]*/[1-9][0-9]*$"}
  decisions: {type: [string, "null"], minLength: 1}
  accelerators:
    type: object
    additionalProperties: false
    properties:
      fork_server: {type: boolean}
      workarounds: {type: boolean}
  download:
    type: object
    additionalProperties: false
    properties:
      archive_url: {type: [string, "null"], pattern: "^https?://"}
      timeout_s: {type: number, exclusiveMinimum: 0, maximum: 3600}
      retries: {type: integer, minimum: 0, maximum: 10}
      backoff_s: {type: number, minimum: 0, maximum: 600}
      max_parallel: {type: integer, minimum: 1, maximum: 32}
      authors: {type: array, items: {type: string, minLength: 1}, minItems: 1, uniqueItems: true}
      cadence: {enum: [auto, long, short]}
      flux_column: {type: [string, "null"], minLength: 1}
      kepler_quality_mask: {type: integer, minimum: 0, maximum: 2147483647}
      tess_quality_mask: {type: integer, minimum: 0, maximum: 2147483647}
      refresh: {type: [string, number, "null"]}
  lookup:
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean}
      service_url: {type: [string, "null"], pattern: "^https?://"}
      simbad_url: {type: [string, "null"], pattern: "^https?://"}
      gaia_url: {type: [string, "null"], pattern: "^https?://"}
      timeout_s: {type: number, exclusiveMinimum: 0, maximum: 3600}
  find_modes:
    type: object
    additionalProperties: false
    properties:
      pulsator: {type: string, enum: [delta_scuti, gamma_dor, rr_lyrae, cepheid, compact]}
      max_modes: {type: integer, minimum: 1, maximum: 50}
      min_relative_amplitude: {type: number, minimum: 0, maximum: 1}
      min_frequency_per_d: {type: [number, "null"], exclusiveMinimum: 0, maximum: 5000}
      max_frequency_per_d: {type: [number, "null"], exclusiveMinimum: 0, maximum: 5000}
      max_peaks: {type: integer, minimum: 1, maximum: 2000}
      min_snr: {type: number, minimum: 1, maximum: 10000}
  measure_phases:
    type: object
    additionalProperties: false
    properties:
      segment_days: {type: [number, "null"], exclusiveMinimum: 0, maximum: 1000}
  search_periods:
    type: object
    additionalProperties: false
    properties:
      min_period_d: {type: [number, "null"], minimum: 0.5, maximum: 1000}
  refine_orbit:
    type: object
    additionalProperties: false
    properties:
      m1_msun: {type: [number, "null"], exclusiveMinimum: 0, maximum: 200}
      max_false_alarm_prob: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      follow_up_year: {type: integer, minimum: 1900, maximum: 2200}
      posterior: {type: boolean}
      posterior_seed: {type: integer, minimum: 0, maximum: 4294967295}
      posterior_max_steps: {type: integer, minimum: 100, maximum: 1000000}
  plot:
    type: object
    additionalProperties: false
    properties:
      diagnostics: {type: boolean}
  occurrence:
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean}
      period_edges_d:
        {type: array, minItems: 2, maxItems: 31, items: {type: number, minimum: 0.01, maximum: 1000000}}
      mass_ratio_edges:
        {type: array, minItems: 2, maxItems: 13, items: {type: number, minimum: 0.00001, maximum: 20}}
