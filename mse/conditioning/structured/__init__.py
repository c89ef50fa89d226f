"""Models that follow cohorts, by age or by a delay-difference equation. They share one fit."""
