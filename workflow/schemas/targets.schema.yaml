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
  min_period_d: {type: number, minimum: 0.5, maximum: 1000000, description: 'the shortest orbit to allow,
      under max_period_d and any prior_period_d'}
  max_period_d: {type: number, minimum: 0.5, maximum: 1000000, description: 'the longest orbit to allow,
      over min_period_d and any prior_period_d'}
  prior_period_d: {type: number, minimum: 0.5, maximum: 1000000, description: 'an orbital period that
      is known from elsewhere, in days'}
  prior_period_d_err: {type: number, minimum: 0, maximum: 1000000, description: 'the error of a given
      prior_period_d, or 0 to fix it'}
  prior_ecc: {type: number, minimum: 0, maximum: 0.98, description: an eccentricity that is known from
      elsewhere}
  prior_ecc_err: {type: number, minimum: 0, maximum: 1, description: 'the error of a given prior_ecc,
      or 0 to fix it'}
  exclude_frequencies:
    type: array
    items: {type: number, exclusiveMinimum: 0, maximum: 5000}
    description: modes not to time, per day
  exclude_times: {type: string, format: stretches, description: 'stretches to leave out, as `start end;
      start end`'}
  m1_msun_err: {type: number, minimum: 0, maximum: 200, description: 'the error of the pulsator''s mass,
      in suns'}
  inclination_deg: {type: number, minimum: 1, maximum: 179, description: 'the orbit''s inclination, in
      degrees'}
  inclination_deg_err: {type: number, minimum: 0, maximum: 90, description: 'the error of the inclination,
      in degrees'}
  timings_file: {type: string, format: path, description: 'a table of times of maximum or minimum, or
      of delays'}
  timings_kind:
    enum: [maxima, minima, delays]
    description: what those timings are, unless the file shows it
  timings_period_d: {type: number, exclusiveMinimum: 0, maximum: 10000, description: 'the period of those
      maxima or minima, roughly'}
  gaia_id: {type: string, format: gaia_id, description: 'the source_id of Gaia DR3, with all of its digits'}
  gaia_file: {type: string, format: path, description: rows of Gaia DR3's table of orbits}
  gaia_epochs_file: {type: string, format: path, description: Gaia's epoch astrometry}
