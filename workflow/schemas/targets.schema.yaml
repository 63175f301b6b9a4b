# One row of the target list, without its empty cells. `make columns` writes this.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
required: [target]
additionalProperties: {description: copied to the catalogue as text}
properties:
  target: {type: string, description: 'a KIC, TIC or EPIC id, or a label'}
  file: {type: string, format: path, description: 'a light curve''s file, folder or glob'}
  simulation: {type: string, description: a star of the demonstration}
  other_ids: {type: string, format: ids, description: 'its other KIC, TIC or EPIC ids, separated by semicolons'}
  pulsator:
    enum: [delta_scuti, gamma_dor, rr_lyrae, cepheid, compact]
    description: the kind of star
  time_format:
    enum: [bjd, rjd, mjd, bkjd, btjd]
    description: the time origin, unless the file says
  time_offset_d: {type: number, minimum: 2400000, maximum: 2500000, description: the Julian date that
      the times count from}
  time_standard:
    enum: [bjd_tdb, hjd_utc, jd_utc]
    description: the kind of date, unless the file says
  ra_deg: {type: number, minimum: 0, maximum: 360, description: 'a right ascension in degrees, to convert
      the dates'}
  dec_deg: {type: number, minimum: -90, maximum: 90, description: 'a declination in degrees, to convert
      the dates'}
  time_column: {type: string, description: 'the column of times, by name or number'}
  flux_column: {type: string, description: 'the column of brightness, likewise'}
  filter_column: {type: string, description: 'the column of passbands, likewise'}
  error_column: {type: string, description: 'the column of errors, likewise'}
  flux_kind:
    enum: [flux, mag, mmag, relative, ppt, ppm]
    description: what the column of brightness holds
  eclipse_period_d: {type: number, minimum: 0.04, maximum: 10000, description: 'a known period of eclipses,
      in days'}
  frequencies:
    type: array
    items: {type: number, exclusiveMinimum: 0, maximum: 5000}
    description: the modes to time, per day
  segment_days: {type: number, exclusiveMinimum: 0, maximum: 1000, description: 'the length of a segment,
      in days'}
  m1_msun: {type: number, exclusiveMinimum: 0, maximum: 200, description: 'the pulsator''s mass, in suns'}
  rv_file: {type: string, format: path, description: 'velocities of star 1: time, km/s, error'}
  rv2_file: {type: string, format: path, description: velocities of star 2}
  rv_time_format:
    enum: [bjd, rjd, mjd, bkjd, btjd]
    description: the velocities' time origin
