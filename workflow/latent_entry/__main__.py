import sys

from latent_entry.cli import main

sys.exit(main())
