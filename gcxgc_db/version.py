"""The software version, which every step records."""

VERSION = "0.1.0"
