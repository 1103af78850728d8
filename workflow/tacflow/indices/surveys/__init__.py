"""The `surveys:` section: any stratified swept-area survey."""
