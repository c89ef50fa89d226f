"""ASAP, the Age Structured Assessment Program of Legault and Restrepo."""
