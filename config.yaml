# Every default. A file given with --configfile, and values given with --config, are laid over
# these, so yours need hold only what you change.

# The format of this file. Leave it as it is.
format_version: 3

# The list of stars, relative to the folder you run in. null is the simulated demonstration.
targets: null
# Where the catalogue and each star's files go.
results: results
# For a list of over 5,000 stars: run with 1/10, then 2/10 and so on. The last writes the catalogue.
batch: null
# The table of your decisions that the pages save, relative to the folder you run in.
decisions: null

# Results are the same with these off. Turn one off if you suspect it of a fault.
accelerators:
  # Run the jobs in workers that have the libraries loaded. Linux only.
  fork_server: true
  # Mend the faults of Snakemake that workflow/rules/workarounds.smk lists.
  workarounds: true

download:
  # null is MAST. Set it to use a mirror.
  archive_url: null
  # How long to wait for each answer. Raise it on a slow line.
  timeout_s: 60
  # Further tries after a passing failure. The first waits backoff_s, and each later one longer.
  retries: 3
  backoff_s: 2
  # Stars fetched at once, however many cores there are. Keep it low: the archive is shared.
  max_parallel: 3
  # The pipelines to accept, best first. Each quarter or sector comes from one of them.
  authors: [Kepler, K2, SPOC, TESS-SPOC, QLP]
  # Which product to take where a quarter or sector has several cadences.
  cadence: auto
  # null is each product's corrected flux. Try sap_flux if the correction adds or removes peaks.
  flux_column: null
  # Cadences with any of these quality bits set are dropped. 0 keeps them all.
  kepler_quality_mask: 1130799
  tess_quality_mask: 17087
  # Change this to any new text, such as today's date, to ask once for newly released sectors.
  # Only the stars that have new files are solved again.
  refresh: null

lookup:
  # Resolve names with SIMBAD. Fill each row's empty other_ids, position and m1_msun from the TESS
  # Input Catalog, and so join every mission's data. Fetch any orbit of Gaia DR3. The answers are
  # kept. Not tried against the live services.
  enabled: false
  # null is the TAP service of VizieR, of SIMBAD and of ESA. Set one to use a mirror of it.
  service_url: null
  simbad_url: null
  gaia_url: null
  # How long to wait for the answer about a hundred stars.
  timeout_s: 180

find_modes:
  # delta_scuti, gamma_dor, rr_lyrae, cepheid or compact, for the rows that name no `pulsator`.
  # docs/pulsators.md has each kind's values for the settings where null is "by kind".
  pulsator: delta_scuti
  # The most modes to time. Weak modes add little: a delay's weight goes as amplitude squared.
  max_modes: 9
  # The weakest mode to time, as a fraction of the strongest. Lower it if one mode dominates.
  min_relative_amplitude: 0.1
  # Slower signals are mostly rotation and gravity modes, which are poor clocks.
  # null is by kind: 5 for a delta Scuti star.
  min_frequency_per_d: null
  # null chooses the limit from the cadence and the kind. Set it for faster stars.
  max_frequency_per_d: null
  # The most peaks to subtract. More cleans a rich spectrum better, and takes longer.
  max_peaks: 200
  # A peak's amplitude over the noise around it. Below about 4, noise passes for modes.
  min_snr: 4

measure_phases:
  # Longer segments separate closer modes; shorter ones follow shorter orbits. It is shortened
  # automatically for a short light curve.
  # null is by kind, and is lengthened for sparse data: 10 for a delta Scuti star.
  segment_days: null

search_periods:
  # The shortest orbit to look for. A wider search has more chances of a false alarm.
  # null is by kind: 2 for a delta Scuti star.
  min_period_d: null

refine_orbit:
  # The pulsator's mass, where neither the list nor the lookup gives one. Only the companion's mass
  # depends on it. null is by kind: 1.7 for a delta Scuti star.
  m1_msun: null
  # The largest false-alarm probability of a `binary`. Lower it for a very large survey.
  max_false_alarm_prob: 0.001
  # Advice on when to observe a candidate is for the two years from this one's start, or from the
  # end of its data if that is later. It is not today's date, so that a rerun gives the same rows.
  follow_up_year: 2027
  # Sample each binary's posterior. Worth the time for e near 0 or 1, and for long orbits.
  posterior: false
  # The same seed gives the same samples.
  posterior_seed: 0
  # Sampling stops here if it has not converged. Raise it if a star's row says so.
  posterior_max_steps: 20000

plot:
  # Also draw the method's intermediate steps, as vector figures.
  diagnostics: false

occurrence:
  # Find what each star could have shown, and so the share of stars with a companion.
  enabled: false
  # The edges of the cells. Changing them solves no star again. A mass ratio is the companion's mass
  # over the pulsator's.
  period_edges_d: [2, 10, 30, 100, 300, 1000]
  mass_ratio_edges: [0.01, 0.03, 0.1, 0.3, 1, 3]
