"""The West Coast model of Glazer and Butterworth (2002). The TAC depends on nothing here."""
