"""Small widgets and drawings that several views share."""
