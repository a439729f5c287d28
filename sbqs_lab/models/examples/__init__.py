"""One example to a file. A class here that sets `section` joins `MODELS`."""
