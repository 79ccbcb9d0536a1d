/* A name is one word for its role, among any others. The lists are as words.h folds them. */
#include "io/read/meaning.h"

#include <string.h>

#include "base/shared.h"
#include "io/read/words.h"

static const struct {
    const char *words;
    int role;
    lsp_family family;
    int cost;
} NAMES[] = {
    {"easting* eastin east est este leste ost ostwert ostvardi rechts rechtsw* rw eas austur oost "
     "oosting "
     "ostlig* oster ita itainen ida wschod* vychod* kelet* istok istocn* vzhod rytai austrum* dogu "
     "saga восток восточ* схід східн* изток източ* исток ανατολ*",
     LSP_X, LSP_COMPASS, 0},
    {"northing* northin north nord norte nordwert nordvardi hoch hochw* hw nor nordur noord "
     "noording nordlig* norr pohjoinen pohjois pohi pohja polnoc* sever severn* sjever* eszak* "
     "siaure ziemel* kuzey yukari север* північ* βορρ* βορει*",
     LSP_Y, LSP_COMPASS, 0},
    {"lon long lng longitude longitudine longitudin* langengrad laengengrad lengtegraad langdgrad "
     "lengdegrad langdegrad pituusaste boylam долгота довгота",
     LSP_X, LSP_GLOBE, 0},
    {"lat latitud* breitengrad breedtegraad breddgrad breddegrad leveysaste enlem широта", LSP_Y,
     LSP_GLOBE, 0},
    {"longitud", LSP_X, LSP_GLOBE, 1},
    {"lange laenge lengte dlugosc delka dlzka hosszusag μηκοσ", LSP_X, LSP_GLOBE_OR_SIZE, 0},
    {"breite breedte szerokosc sirka szelesseg πλατοσ", LSP_Y, LSP_GLOBE_OR_SIZE, 0},
    {"x х χ abscis* abszisse ascissa", LSP_X, LSP_CARTESIAN, 0},
    {"y у υ ordinate ordonnee ordenada ordinata", LSP_Y, LSP_CARTESIAN, 0},
    {"z ζ", LSP_Z, LSP_CARTESIAN, 0},
    {"ele elev eleva* elv elevn height heights hgt ht alt altitud* altura altezza alti hauteur "
     "alcada cota cote quota kota kote kot *hohe *hoehe *hoogte *hojd *hojde *hoyde korkeus korko "
     "wysokosc rzedna vyska visina *magassag inaltime aukstis augstums korgus yukseklik rakim "
     "высота отметка висота височина кота υψομετρο υψοσ",
     LSP_Z, LSP_CARTESIAN, 1},
    {"depth level rl el up nap nhn ngf aod maod nivel niveau tiefe profondeur profundidad* "
     "profondita diepte djup dybde syvyys glebokosc hloubka глубина н",
     LSP_Z, LSP_CARTESIAN, 2},
    {"e o", LSP_X, LSP_E_AND_N, 0},
    {"n", LSP_Y, LSP_E_AND_N, 0},
    {"r", LSP_X, LSP_R_AND_H, 0},
    {"h", LSP_Y, LSP_R_AND_H, 0},
    {"u", LSP_U, LSP_CARTESIAN, 0},
    {"v", LSP_V, LSP_CARTESIAN, 0},
    {"t", LSP_CURVE_T, LSP_CARTESIAN, 0},
    {"w weight weights", LSP_W, LSP_CARTESIAN, 0},
    {"id", LSP_ID, LSP_CARTESIAN, 0},
    {"time timestamp datetime seconds secs zeit uhrzeit zeitstempel temps heure tiempo tempo hora "
     "tijd tid aika czas cas ido zaman время",
     LSP_TIME, LSP_CARTESIAN, 0},
};

/* Words that say nothing, or that this is the column to fit. */
static const char PLAIN[] =
    "coord* koord* wspolrzedna souradnice координата pos posn position posicion posizione positie "
    "point points p pt pkt punkt punto ponto punt utm gps gnss gk grid map axis achse axe eje asse "
    "value val wert valeur valor valore waarde decimal deg degrees dd geo geogr* wgs data raw "
    "meas measured mess gemessen mesure mesuree medido medida misurato misurata act actual ist "
    "real reel ortho* ground terrain surface elapsed utc s sec ms";

static const char SECOND_CHOICE[] =
    "nom nominal* nenn soll theo theor* teoric* design cad ref reference ell ellips* elips* ecef";

/* With one of these, an axis names something else than where the point is. */
static const char DERIVED[] =
    "d n v a f s dev deviation* abw* ecart desv* scarto afwijking delta diff* err error* erreur "
    "fehler residual* res sigma sd std stddev stdev rms tol toler* uncertainty acc accuracy prec* "
    "quality normal* norm nrm dir direction vec vector orient* vel velocity speed accel* force "
    "moment torque gyro mag rot rotation angle slope grad gradient offset shift disp displacement "
    "scale size step pitch resolution antenna instrument prism target geoid undulation px pixel*";

static const char NUMBERS[] =
    "id no nr num number numero nummer numer numar cislo szam index idx indice row fid objectid "
    "pid pnr pno pn unnamed name nom nombre nome naam namn navn nimi nazwa nazev label "
    "номер имя";

static const char POINTS[] = "p pt pnt pkt pto point punkt punto ponto punt piste bod pont nokta "
                             "hit stn station node vertex точка";

static const char ATTRIBUTES[] =
    "code codigo codice kod kode koodi код class classification intensity i j k g b red green blue "
    "rgb alpha normal* error distance date desc descr* layer";

enum { NONE = -1 };

/* What each further word adds. The families lie further apart than two plain words. */
enum { A_PLAIN_WORD = 1, A_FAMILY = 4, AN_ODD_WORD = 24, A_SECOND_CHOICE = 64 };

static int row_of(lsp_span word) {
    for (int i = 0; i < (int)LSP_COUNT(NAMES); i++)
        if (lsp_word_among(word, NAMES[i].words))
            return i;
    return NONE;
}

static bool is_qualifier(lsp_span word) {
    return lsp_word_among(word, PLAIN) || lsp_word_among(word, SECOND_CHOICE);
}

static bool is_unit(lsp_span word) {
    return lsp_word_metres(word) > 0 || lsp_word_among(word, "deg degrees dd");
}

/* A name taken apart. A word may have been cut in two. */
typedef struct {
    int count;
    lsp_span words[2 * LSP_MAX_WORDS];
    int rows[2 * LSP_MAX_WORDS];
    int bare;
} phrase;

static void add_word(phrase *self, lsp_span word) {
    self->rows[self->count] = row_of(word);
    self->words[self->count++] = word;
}

/* Whether two words may have been run together, as in "xcoord", "MEASX", "nx" and "Punktnummer". */
static bool is_compound(lsp_span first, lsp_span second) {
    const int before = row_of(first), after = row_of(second);
    if (before != NONE && NAMES[before].role <= LSP_Z && NAMES[before].family < LSP_E_AND_N)
        return (is_qualifier(second) || is_unit(second) || lsp_word_among(second, DERIVED)) &&
               (lsp_span_length(second) > 1 || lsp_span_is(second, "m"));
    if (after != NONE && NAMES[after].family < LSP_E_AND_N)
        return (NAMES[after].role <= LSP_Z || NAMES[after].role == LSP_TIME) &&
               (is_qualifier(first) || lsp_word_among(first, DERIVED));
    return lsp_word_among(first, POINTS) && lsp_word_among(second, NUMBERS);
}

/* Where to cut a word: its end if it is no compound. */
static const char *seam_of(lsp_span word) {
    if (row_of(word) != NONE || is_qualifier(word) || is_unit(word) ||
        lsp_word_among(word, NUMBERS) || lsp_word_among(word, DERIVED))
        return word.end;
    const char *seam = word.begin + 1;
    while (seam < word.end &&
           !is_compound((lsp_span){word.begin, seam}, (lsp_span){seam, word.end}))
        seam++;
    return seam;
}

static phrase phrase_of(const lsp_words *words) {
    phrase self = {0};
    for (int i = 0; i < words->count; i++) {
        const lsp_span word = lsp_span_of(words->text[i]);
        const char *seam = lsp_is_digit(*word.begin) ? word.end : seam_of(word);
        if (words->bare == 1 && i == 0 && lsp_span_is(word, "px"))
            seam = word.begin + 1; /* Alone, it is a point's x and no pixel. */
        add_word(&self, (lsp_span){word.begin, seam});
        if (seam < word.end)
            add_word(&self, (lsp_span){seam, word.end});
        self.bare = i < words->bare ? self.count : self.bare;
    }
    return self;
}

/* The word that names the role. In "X (north)" the compass is right, and not the letter. */
static int find_head(const phrase *self) {
    int head = NONE;
    for (int i = 0; i < self->count; i++) {
        const int row = self->rows[i];
        if (row != NONE && (i < self->bare || NAMES[row].family == LSP_COMPASS) &&
            (head == NONE || row < self->rows[head]))
            head = i;
    }
    return head;
}

static int role_without_head(const phrase *self) {
    int role = LSP_UNKNOWN;
    for (int i = 0; i < self->bare; i++) {
        const lsp_span word = self->words[i];
        if (lsp_word_among(word, NUMBERS) || (self->bare == 1 && lsp_word_among(word, POINTS)))
            return LSP_INDEX;
        if (lsp_word_among(word, ATTRIBUTES))
            role = LSP_OTHER;
    }
    return role;
}

/* Takes a word beside the head into account. */
static void qualify(const phrase *self, int i, lsp_meaning *found) {
    const lsp_span word = self->words[i];
    const bool coordinate = found->role <= LSP_Z, bracketed = i >= self->bare;
    const bool plain = lsp_word_among(word, PLAIN) && !(coordinate && lsp_span_is(word, "s"));
    if (lsp_word_metres(word) > 0 && i > 0) {
        /* In "x in mm" the last unit counts, and "us ft" is one. */
        found->metres = lsp_span_is(self->words[i - 1], "us") && lsp_span_is(word, "ft")
                            ? lsp_word_metres(lsp_span_of("usft"))
                            : lsp_word_metres(word);
    } else if (found->role == LSP_ID) {
        found->role = bracketed ? LSP_ID : LSP_INDEX;
    } else if (plain || (coordinate && self->rows[i] != NONE &&
                         NAMES[self->rows[i]].role <= LSP_Z && !lsp_word_among(word, DERIVED))) {
        found->cost += A_PLAIN_WORD;
        if (found->metres > 0 && lsp_span_is(word, "s"))
            found->role = LSP_OTHER; /* A speed. */
    } else if (coordinate && lsp_word_among(word, SECOND_CHOICE)) {
        found->cost += A_SECOND_CHOICE;
    } else if (!bracketed && lsp_word_among(word, NUMBERS)) {
        found->role = LSP_INDEX;
    } else if (lsp_word_among(word, DERIVED) && (!bracketed || lsp_span_is(word, "s"))) {
        /* For want of a z, a "dz" may serve. */
        const bool serves = found->role == LSP_Z && !lsp_word_among(word, "n norm* nrm");
        found->role = serves ? LSP_UNKNOWN : LSP_OTHER;
    } else if (coordinate || found->role == LSP_TIME) {
        found->cost += bracketed ? A_PLAIN_WORD : AN_ODD_WORD;
        for (const char *at = word.begin; at < word.end && !bracketed; at++)
            found->qualifier = 31 * found->qualifier + (unsigned char)*at;
    } else if (!bracketed || lsp_word_among(word, "c k degc")) {
        found->role = LSP_UNKNOWN; /* A parameter's name stands alone, and "T (K)" is none. */
    }
}

static lsp_meaning interpret(const lsp_words *words) {
    const phrase self = phrase_of(words);
    const int head = find_head(&self);
    lsp_meaning found = {.role = role_without_head(&self)};
    if (self.count == 2 && lsp_span_among(self.words[0], "points coordinates") &&
        lsp_span_among(self.words[1], "0 1 2"))
        return (lsp_meaning){.role = LSP_X + (*self.words[1].begin - '0')}; /* ParaView's names. */
    if (head == NONE) {
        found.metres = self.count > 1 ? lsp_word_metres(self.words[self.count - 1]) : 0;
        return found;
    }
    const int row = self.rows[head];
    found = (lsp_meaning){.role = NAMES[row].role, .family = NAMES[row].family};
    found.cost = A_FAMILY * (NAMES[row].cost + (int)found.family);
    for (int i = 0; i < self.count && found.role < LSP_ROLES; i++)
        if (i != head)
            qualify(&self, i, &found);
    return found;
}

static bool is_understood(const lsp_words *words) {
    return interpret(words).role != LSP_UNKNOWN;
}

lsp_meaning lsp_meaning_of(lsp_span name) {
    lsp_words words;
    if (name.begin == name.end)
        return (lsp_meaning){.role = LSP_UNKNOWN};
    if (lsp_span_among(name, "# № n° nº"))
        return (lsp_meaning){.role = LSP_INDEX};
    lsp_words_split(name, is_understood, &words);
    return interpret(&words);
}

bool lsp_names_an_axis(lsp_span name) {
    const lsp_meaning found = lsp_meaning_of(name);
    return (found.role <= LSP_V || found.role == LSP_CURVE_T) &&
           (found.family < LSP_E_AND_N || found.qualifier == 0);
}

bool lsp_names_a_unit(lsp_span name) {
    return lsp_unit_metres(name) > 0 || lsp_span_among(name, "deg degrees dd");
}

bool lsp_names_a_qualifier(lsp_span name) {
    lsp_words words;
    lsp_words_split(name, NULL, &words);
    return words.count == 1 && is_qualifier(lsp_span_of(words.text[0]));
}
