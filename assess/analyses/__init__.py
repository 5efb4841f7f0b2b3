"""One function for each subject: it runs both answers, and says what they show."""
