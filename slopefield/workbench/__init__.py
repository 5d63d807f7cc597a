"""The workbench of `slopefield edit`: a local server over the library, and in `page` what the browser runs."""
