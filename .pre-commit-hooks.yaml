# pre-commit passes no deleted names, and skips a hook with no files unless always_run is set.
# It hides the output of a hook that passes, and so all warnings, unless verbose is set.
- id: cobre-hydro-validate
  name: cobre-hydro validate
  description: Check the hydro data of every case in the repository that git does not ignore.
  entry: cobre-hydro validate --tracked --quiet
  language: python
  pass_filenames: false
  always_run: true
  verbose: true

- id: cobre-hydro-validate-changed
  name: cobre-hydro validate (changed cases)
  description: Check the hydro data of the cases in which a file was changed, added or deleted.
  entry: cobre-hydro validate --changed --quiet
  language: python
  require_serial: true
  always_run: true
  verbose: true
