;;; The derived forms. Expansions hold keywords and procedures by value, as in
;;; `(,if ...), so a program's own variables cannot shadow them. A macro that
;;; fails, for instance on the wrong number of arguments, is a syntax error.
;;;
;;; No procedure in the prelude calls itself by its global name, which a program
;;; may redefine.

;;; What the macros need

(define (caar x) (car (car x)))
(define (cadr x) (car (cdr x)))
(define (cdar x) (cdr (car x)))
(define (cddr x) (cdr (cdr x)))

(define (%map f items)
  (let loop ((rest items) (results '()))
    (if (null? rest)
        (reverse results)
        (loop (cdr rest) (cons (f (car rest)) results)))))

;; Calls f with the parts of each form as its arguments.
(define (%map-parts f forms)
  (%map (lambda (form) (apply f form)) forms))

;; Calls f with the expansion of the later forms, and the parts of this one.
(define (%nest f innermost forms)
  (let loop ((rest (reverse forms)) (inner innermost))
    (if (null? rest)
        inner
        (loop (cdr rest) (apply f inner (car rest))))))

(define (%member-by same?)
  (lambda (x items)
    (let loop ((rest items))
      (and (not (null? rest))
           (if (same? x (car rest)) rest (loop (cdr rest)))))))

(define memq (%member-by eq?))
(define memv (%member-by eqv?))

(define %unspecified (if #f #f))

;;; Conditionals

(define (%defines? body)
  (and (pair? (car body)) (eq? (caar body) 'define)))

;; Only a sequence that starts with a definition needs a frame of its own.
(define (%sequence body)
  (if (%defines? body) `(,let () ,@body) `(,begin ,@body)))

(define-macro (when test . body)
  `(,if ,test ,(%sequence body)))

(define-macro (unless test . body)
  `(,if ,test ,%unspecified ,(%sequence body)))

(define (%arrow? body)
  (and (eq? (car body) '=>)
       (or (= (length body) 2) (raise "=> takes one procedure:"))))

(define (%else? test later)
  (and (eq? test 'else)
       (or (eq? later %unspecified) (raise "else must come last:"))))

(define (%cond clauses otherwise)
  (%nest (lambda (later test . body)
           (if (%else? test later)
               (%sequence body)
               (let ((later (if (eq? later %unspecified) otherwise later)))
                 (if (null? body)
                     `(,or ,test ,later)
                     (if (%arrow? body)
                         (let ((value (gensym)))
                           `(,let ((,value ,test))
                              (,if ,value (,(cadr body) ,value) ,later)))
                         `(,if ,test ,(%sequence body) ,later))))))
         %unspecified
         clauses))

(define-macro (cond first . rest)
  (%cond (cons first rest) %unspecified))

(define-macro (case key first . rest)
  (define value (gensym))
  (define (clause later data . body)
    (let ((body (if (%arrow? body) `(,(cadr body) ,value) (%sequence body))))
      (if (%else? data later)
          body
          `(,if (,memv ,value (,quote (,@data))) ,body ,later))))
  `(,let ((,value ,key)) ,(%nest clause %unspecified (cons first rest))))

;;; Binding and iteration

(define-macro (let* bindings first . rest)
  (let loop ((bindings bindings))
    (if (or (null? bindings) (null? (cdr bindings)))
        `(,let ,bindings ,first ,@rest)
        `(,let (,(car bindings)) ,(loop (cdr bindings))))))

(define-macro (letrec* bindings first . rest)
  `(,let ()
     ,@(%map-parts (lambda (name value) `(,define ,name ,value)) bindings)
     (,let () ,first ,@rest)))

(define-macro (letrec bindings first . rest)
  `(,letrec* ,bindings ,first ,@rest))

(define-macro (do variables end . body)
  (define loop (gensym))
  (define (step name start . next)
    (apply (lambda (next) next) (if (null? next) (list name) next)))
  `(,let ,loop ,(%map-parts (lambda (name start . next) (list name start))
                            variables)
     (,if ,(car end)
          (,begin ,@(cdr end))
          (,begin ,@(if (null? body) '() (list (%sequence body)))
                  (,loop ,@(%map-parts step variables))))))

;;; Records

(define-macro (define-record-type name constructor predicate . fields)
  (define type (list name))
  (define names (%map car fields))
  (define record (gensym))
  (define value (gensym))
  (define (index field)
    (- (length names) (length (memq field names))))
  (define (accessors field get . set)
    `(,begin
      (,define (,get ,record)
        (,%record-ref (,quote ,type) ,record ,(index field)))
      ,@(%map (lambda (set)
                `(,define (,set ,record ,value)
                   (,%record-set! (,quote ,type) ,record ,(index field) ,value)))
              set)))
  (%map index (cdr constructor))        ; fails unless each is a field
  `(,begin
    (,define ,constructor
      (,%record (,quote ,type)
                ,@(%map (lambda (field) (and (memq field (cdr constructor)) field))
                        names)))
    (,define (,predicate ,record) (,%record? (,quote ,type) ,record))
    ,@(%map-parts accessors fields)))

;;; Multiple values

(define-record-type values (%values items) %values? (items %values-items))

(define (values . items)
  (if (= (length items) 1) (car items) (%values items)))

(define (call-with-values producer consumer)
  (let ((result (producer)))
    (if (%values? result)
        (apply consumer (%values-items result))
        (consumer result))))

(define-macro (let*-values bindings first . rest)
  (%nest (lambda (inner formals value)
           `(,call-with-values (,lambda () ,value) (,lambda ,formals ,inner)))
         `(,let () ,first ,@rest)
         bindings))

(define-macro (let-values bindings first . rest)
  (let ((parts (%map-parts (lambda (formals value) (list formals value (gensym)))
                           bindings)))
    `(,let ,(%map-parts (lambda (formals value name) (list name value)) parts)
       (,let*-values ,(%map-parts (lambda (formals value name) (list formals name))
                                  parts)
         ,first ,@rest))))

;;; Promises

(define-record-type promise (%promise done? content) promise?
  (done? %forced? %set-forced!)
  (content %content %set-content!))

(define-macro (delay expression)
  `(,%promise #f (,lambda () ,expression)))

(define (make-promise value)
  (if (promise? value) value (%promise #t value)))

(define (force promise)
  (if (and (promise? promise) (not (%forced? promise)))
      (let ((value ((%content promise))))
        (unless (%forced? promise)      ; it may have forced itself
          (%set-content! promise value)
          (%set-forced! promise #t))))
  (if (promise? promise) (%content promise) promise))

;;; Errors

;; The clauses run after the body has been abandoned, so whatever only the body
;; held is garbage by then.
(define (%guard body clauses)
  ((call/cc
    (lambda (escape)
      (with-exception-handler
       (lambda (raised) (escape (lambda () (clauses raised))))
       (lambda () (let ((value (body))) (lambda () value))))))))

(define-macro (guard specification first . rest)
  (let ((name (car specification)) (clauses (cdr specification)))
    (define pass-on `(,raise-continuable ,name))
    `(,%guard (,lambda () ,first ,@rest)
              (,lambda (,name)
                ,(if (null? clauses) pass-on (%cond clauses pass-on))))))

;; Everything is always imported.
(define-macro (import . libraries) %unspecified)

(define-macro (define-syntax . parts)
  (raise "there is no define-syntax; use define-macro:"))
