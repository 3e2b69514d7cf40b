"""The built-in exporters of qcx. Like any plugin, they use only its public names."""
