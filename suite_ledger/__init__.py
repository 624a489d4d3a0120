"""Stratified risk-limiting audits on a signed event log."""
