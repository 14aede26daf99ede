"""Every file that simnet reads or writes. Import the module you need: this one stays light."""
