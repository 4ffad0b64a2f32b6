"""The RPS Lab window. Everything here is internal; the `rpsgui` command is the interface."""
