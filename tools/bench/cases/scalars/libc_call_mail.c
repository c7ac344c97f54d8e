// Waste: each message is searched for a shouted subject, a link and its length with strstr, strcspn and strlen,
// but choose_folder looks at the score only for the P% of senders who are not in the address book.
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum folder { INBOX, LISTS, JUNK, FOLDERS };
enum sender { FRIEND, MAILING_LIST, STRANGER };

struct message {
    struct message *next;
    enum sender sender;
    char text[600];
};

static int spam_score(const char *text) {
    const char *subject = strstr(text, "Subject: ");
    int score = subject ? 0 : 3;
    if (subject && strspn(subject + 9, "ABCDEFGHIJKLMNOPQRSTUVWXYZ !") == strcspn(subject + 9, "\n")) score += 4;
    if (strstr(text, "click here")) score += 2;
    return strlen(text) < 300 ? score + 1 : score;
}

// noinline: stands for a rule engine in another module.
__attribute__((noinline)) enum folder choose_folder(enum sender sender, int score, int tolerance) {
    switch (sender) {
    case FRIEND: return INBOX;
    case MAILING_LIST: return LISTS;
    default: return score > tolerance ? JUNK : INBOX;
    }
}

static struct message *receive(int number, bool known, struct message *next) {
    struct message *message = malloc(sizeof *message);
    if (!message) exit(1);
    message->next = next;
    message->sender = !known ? STRANGER : number % 3 ? FRIEND : MAILING_LIST;
    char *end = message->text;
    end += sprintf(end, "Message-Id: %d\nSubject: %s\n\n", number, number % 4 ? "Minutes of the meeting" : "ACT NOW!");
    for (int line = 0; line < 3 + number % 7; line++)
        end += sprintf(end, "Item %d was carried over to the next quarter.\n", line);
    strcpy(end, number % 5 ? "Regards\n" : "For more, click here\n");
    return message;
}

int main(int argc, char **argv) {
    int pct = argc > 1 ? atoi(argv[1]) : 1;
    struct message *mailbox = NULL;
    for (int i = 0; i < 200; i++) mailbox = receive(i, i * 37 % 100 >= pct, mailbox);

    long filed[FOLDERS] = {0};
    for (int user = 0; user < 700; user++)
        for (const struct message *m = mailbox; m; m = m->next)
#ifdef BY_HAND
            filed[choose_folder(m->sender, m->sender == STRANGER ? spam_score(m->text) : 0, user % 6)]++;
#else
            filed[choose_folder(m->sender, spam_score(m->text), user % 6)]++;
#endif
    printf("checksum %ld %ld %ld\n", filed[INBOX], filed[LISTS], filed[JUNK]);

    while (mailbox) {
        struct message *next = mailbox->next;
        free(mailbox);
        mailbox = next;
    }
    return 0;
}
