"""Board files and country profiles: data only."""
